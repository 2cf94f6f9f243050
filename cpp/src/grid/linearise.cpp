#include "grid/linearise.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace snyq::grid {
namespace {

// A loop without dynamics whose gain is this near 1 has no solution to speak of.
constexpr double kLeastLoopPivot = 1e-9;

// Its columns are the plant's unknowns, then its feedbacks, then the bus unknowns that it reads.
class Linearisation {
 public:
  explicit Linearisation(std::size_t buses) : buses_(buses) {}

  // False, with a remark, for a loop that cannot be solved.
  bool prepare(const Tape& tape, Evaluation& point, std::size_t first_unknown,
               std::vector<Remark>& remarks) {
    tape_ = &tape;
    point_ = &point;
    choose_columns(first_unknown);
    point.differentiate(leaves_, false);
    if (!solve_feedbacks(remarks)) return false;
    feed_start_.clear();
    slopes_.clear();
    for (std::size_t row = 0; row < tape.unknowns; ++row) {
      feed_start_.push_back(slopes_.size());
      for (const Feed& feed : tape.rows[row].feeds) append_slopes(feed.input, slopes_);
    }
    feed_start_.push_back(slopes_.size());
    for (const Injection& injection : tape.injections) append_slopes(injection.step, slopes_);
    find_still_rows();
    return true;
  }

  void add_terms(Terms& terms) const {
    for (std::size_t row = 0; row < tape_->unknowns; ++row) {
      if (still_[row] != 0) {
        terms.add(unknown_[row], unknown_[row], 1);
      } else {
        add_row(row, terms);
      }
    }
    for (std::size_t k = 0; k < tape_->injections.size(); ++k) {
      const double* slope = slopes(tape_->unknowns, k);
      for (std::size_t column = 0; column < width(); ++column) {
        if (still_[column] == 0)
          terms.add(tape_->injections[k].row, unknown_[column], -slope[column]);
      }
    }
  }

 private:
  [[nodiscard]] std::size_t width() const { return leaves_.size(); }
  [[nodiscard]] bool is_port(std::size_t column) const {
    return column >= tape_->unknowns - tape_->ports;
  }
  [[nodiscard]] const double* slopes(std::size_t row, std::size_t feed) const {
    return slopes_.data() + feed_start_[row] + feed * width();
  }

  void choose_columns(std::size_t first_unknown) {
    leaves_.clear();
    unknown_.clear();
    for (std::size_t row = 0; row < tape_->unknowns + tape_->feedbacks; ++row) {
      leaves_.push_back(tape_->rows[row].output);
      unknown_.push_back(first_unknown + row);
    }
    for (std::size_t k = 0; k < tape_->steps.size(); ++k) {
      const Step& step = tape_->steps[k];
      if (step.op != Op::input || step.number >= static_cast<double>(2 * buses_)) continue;
      const auto unknown = static_cast<std::size_t>(step.number);
      leaves_.push_back(k);
      unknown_.push_back(unknown);
    }
  }

  // Appends a step's slopes, with the feedbacks that are solved so far substituted.
  void append_slopes(std::size_t step, std::vector<double>& to) {
    const std::size_t solved = feedback_slopes_.size() / width();
    to.insert(to.end(), point_->tangent(step), point_->tangent(step) + width());
    double* slope = to.data() + to.size() - width();
    for (std::size_t k = 0; k < solved; ++k) {
      const double factor = std::exchange(slope[tape_->unknowns + k], 0.0);
      if (factor == 0) continue;
      const double* other = feedback_slopes_.data() + k * width();
      for (std::size_t column = 0; column < width(); ++column)
        slope[column] += factor * other[column];
    }
  }

  bool solve_feedbacks(std::vector<Remark>& remarks) {
    feedback_slopes_.clear();
    for (std::size_t k = 0; k < tape_->feedbacks; ++k) {
      const std::size_t row = tape_->unknowns + k;
      append_slopes(tape_->rows[row].feeds.at(0).input, feedback_slopes_);
      double* slope = feedback_slopes_.data() + k * width();
      const double pivot = 1 - std::exchange(slope[row], 0.0);
      if (!(std::abs(pivot) > kLeastLoopPivot)) {
        remarks.push_back({Finding::singular_loop, row, pivot, 0});
        return false;
      }
      for (std::size_t column = 0; column < width(); ++column) slope[column] /= pivot;
    }
    return true;
  }

  // Row `unknowns` stands for the grid, which reads the injections and the ports.
  [[nodiscard]] bool reads(std::size_t row, std::size_t column) const {
    const std::size_t end = row < tape_->unknowns ? feed_start_[row + 1] : slopes_.size();
    for (std::size_t at = feed_start_[row] + column; at < end; at += width()) {
      if (slopes_[at] != 0) return true;
    }
    return false;
  }

  // Whether what the row gives comes back to it, within the plant or through the grid.
  bool is_in_loop(std::size_t origin) {
    const std::size_t grid = tape_->unknowns;
    reached_.assign(grid + 1, 0);
    pending_.assign(1, origin);
    const auto visit = [&](std::size_t row) {
      if (std::exchange(reached_[row], 1) == 0) pending_.push_back(row);
    };
    while (!pending_.empty() && reached_[origin] == 0) {
      const std::size_t row = pending_.back();
      pending_.pop_back();
      if (row < grid && is_port(row)) visit(grid);
      for (std::size_t column = 0; column < width(); ++column) {
        if (still_[column] == 0 && reads(row, column)) visit(std::min(column, grid));
      }
    }
    return reached_[origin] != 0;
  }

  // A block that a limit stops is still. So is an integrator in no loop, which would only
  // multiply the determinant by s.
  void find_still_rows() {
    still_.assign(width(), 0);
    for (const Limit& limit : tape_->limits) {
      if (limit.held_row < tape_->unknowns && point_->side[limit.step] != Side::open) {
        still_[limit.held_row] = 1;
      }
    }
    for (std::size_t row = 0; !is_port(row); ++row) {
      if (tape_->rows[row].den[0] == 0 && !is_in_loop(row)) still_[row] = 1;
    }
  }

  void add_row(std::size_t index, Terms& terms) const {
    const Row& row = tape_->rows[index];
    std::vector<double> diagonal = row.den;
    for (std::size_t k = 0; k < row.feeds.size(); ++k) {
      const Feed& feed = row.feeds[k];
      const double* slope = slopes(index, k);
      for (std::size_t column = 0; column < width(); ++column) {
        if (slope[column] == 0 || still_[column] != 0) continue;
        const bool own = column == index && feed.delay == 0;
        if (own && diagonal.size() < feed.num.size()) diagonal.resize(feed.num.size());
        for (std::size_t power = 0; power < feed.num.size(); ++power) {
          const double value = -feed.num[power] * slope[column];
          if (own) {
            diagonal[power] += value;
          } else {
            terms.add(unknown_[index], unknown_[column], value, power, feed.delay);
          }
        }
      }
    }
    for (std::size_t power = 0; power < diagonal.size(); ++power) {
      terms.add(unknown_[index], unknown_[index], diagonal[power], power);
    }
  }

  std::size_t buses_;
  const Tape* tape_ = nullptr;
  Evaluation* point_ = nullptr;
  // For each column, its step and its unknown in the grid.
  std::vector<std::size_t> leaves_, unknown_;
  std::vector<std::size_t> feed_start_, pending_;
  std::vector<double> feedback_slopes_, slopes_;
  std::vector<std::uint8_t> still_, reached_;
};

}  // namespace

std::vector<PlantRemark> add_plants(const std::vector<const Tape*>& plants, const double* inputs,
                                    std::size_t input_count, std::size_t buses,
                                    const Execution& execution, Terms& terms) {
  std::vector<PlantRemark> report;
  Evaluation point;
  Rest rest;
  Linearisation linear(buses);
  std::vector<Remark> remarks;
  std::size_t first_unknown = 2 * buses;
  for (std::size_t plant = 0; plant < plants.size(); ++plant) {
    if (execution.interrupted && execution.interrupted()) throw Interrupted();
    const Tape& tape = *plants[plant];
    remarks.clear();
    point.reset(tape, inputs, input_count);
    const bool sound =
        rest.settle(tape, point, remarks) && linear.prepare(tape, point, first_unknown, remarks);
    if (sound) linear.add_terms(terms);
    for (const Remark& remark : remarks) report.push_back({plant, remark});
    first_unknown += tape.unknowns;
  }
  return report;
}

}  // namespace snyq::grid
