// Where a longer delay or a higher gain first fails a grid code, worked out at sample points.
//
// The values that pass need not be one range, and a search by steps can jump a range that fails.
// These estimates tell it where to step. They prove nothing.
#pragma once

#include <vector>

#include "proof/judge.hpp"
#include "response.hpp"

namespace snyq {

// In both, h = 1/g is the sum of the terms that stay and those that change. The answer lies just
// inside the nearest failing range above the present value, and is infinite if none is seen.
class FailingRanges {
 public:
  FailingRanges(Isa isa, const Code& code);

  // What to add to the size of the changing terms' delay.
  double added_delay(const std::vector<Term>& staying, const std::vector<Term>& changing,
                     double gamma);
  // The factor on the changing terms.
  double gain(const std::vector<Term>& staying, const std::vector<Term>& changing, double gamma);

 private:
  struct Samples {
    std::vector<Point> s, turn;
    std::size_t on_arc = 0;
  };
  static Samples samples_of(const Code& code);
  void respond(const std::vector<Term>& staying, const std::vector<Term>& changing);

  Isa isa_;
  Samples samples_;
  Points points_;
  std::vector<Point> staying_, changing_;
};

}  // namespace snyq
