#include <pybind11/stl.h>

#include "common.hpp"
#include "proof/batch.hpp"
#include "proof/certify.hpp"
#include "proof/headroom.hpp"
#include "topics.hpp"

namespace snyq::bindings {
namespace {

using Pieces = std::vector<std::pair<double, double>>;

std::vector<Piece> pieces_from(const py::handle& pairs) {
  std::vector<Piece> pieces;
  for (const auto& [until, theta] : pairs.cast<Pieces>()) pieces.push_back({until, theta});
  return pieces;
}

Pieces pairs_from(const std::vector<Piece>& pieces) {
  Pieces pairs;
  for (const Piece& piece : pieces) pairs.emplace_back(piece.until, piece.theta);
  return pairs;
}

double field(const py::handle& object, const char* name) {
  return object.attr(name).cast<double>();
}

Contour contour_from(const py::handle& contour, double shift) {
  return Contour(field(contour, "radius"), shift, field(contour, "damping_ratio"),
                 field(contour, "damping_up_to"));
}

Code code_from(const py::handle& code) {
  const py::object contour = code.attr("contour");
  return {contour_from(contour, 0),
          field(contour, "tolerance"),
          code.attr("marginal").cast<bool>(),
          {pieces_from(code.attr("arc")), pieces_from(code.attr("line"))}};
}

// Keeps the arrays of Python's Ties alive.
class HeldTies {
 public:
  HeldTies(const py::object& ties, std::size_t size)
      : first_(ties.attr("first")), reactance_(ties.attr("reactance")), flags_(ties.attr("flags")) {
    view_ = {std::nullopt, data_of_length(first_, size, "first"),
             data_of_length(reactance_, size, "reactance"), data_of_length(flags_, size, "flags")};
    if (!ties.attr("fleet").is_none()) view_.fleet = fleet_.emplace(ties.attr("fleet")).view();
  }

  [[nodiscard]] const Ties& view() const { return view_; }

 private:
  Array<std::int64_t> first_;
  Array<double> reactance_;
  Array<std::uint8_t> flags_;
  std::optional<HeldTable> fleet_;
  Ties view_;
};

py::dict describe(const FleetFinding& finding) {
  using namespace pybind11::literals;
  const Contour& contour = finding.contour;
  const SearchResult& search = finding.search;
  const PhaseSample& worst = search.worst;
  return py::dict(
      "cause"_a = static_cast<int>(search.cause), "agent"_a = search.agent,
      "contour"_a = py::make_tuple(contour.radius(), contour.shift(), contour.damping_ratio(),
                                   contour.tilt_top()),
      "top"_a = finding.top, "tolerance"_a = finding.tolerance, "margin"_a = worst.margin(),
      "s"_a = worst.where.x < HUGE_VAL ? py::cast(contour.at(worst.where)) : py::none(),
      "lowest"_a = worst.lowest, "highest"_a = worst.highest, "poles"_a = finding.poles,
      "pole"_a = finding.pole ? py::cast(finding.pole->s) : py::none(),
      "hidden"_a = finding.pole && finding.pole->hidden, "arc"_a = pairs_from(search.schedule.arc),
      "line"_a = pairs_from(search.schedule.line));
}

template <typename Value, typename Record, typename Read>
Array<Value> column(const std::vector<Record>& records, const Read& read) {
  Array<Value> out(static_cast<py::ssize_t>(records.size()));
  Value* to = out.mutable_data();
  for (const Record& record : records) *to++ = static_cast<Value>(read(record));
  return out;
}

}  // namespace

void bind_proof(py::module_& module) {
  module.def("certify", [](const py::object& agents, const Array<double>& gamma, double radius,
                           double damping_ratio, double damping_up_to, double connectivity,
                           std::size_t threads) {
    const HeldTable held(agents);
    const Fleet fleet{held.view(), data_of_length(gamma, held.view().size, "gamma"), connectivity};
    return describe(without_gil(threads, [&](const Execution& execution) {
      return certify_fleet(fleet, {radius, damping_ratio, damping_up_to}, execution);
    }));
  });

  module.def(
      "count_poles", [](const py::object& agents, const py::object& region, std::size_t threads) {
        const HeldTable held(agents);
        const Contour contour = contour_from(region, field(region, "tolerance"));
        const auto outcomes = without_gil(threads, [&](const Execution& execution) {
          return count_poles(held.view(), contour, execution);
        });
        return py::make_tuple(column<std::int64_t>(outcomes, [](auto& o) { return o.poles; }),
                              column<std::uint8_t>(outcomes, [](auto& o) { return o.cause; }));
      });

  module.def("judge", [](const py::object& agents, const Array<double>& gamma,
                         const py::object& rules, const py::object& ties, std::size_t threads) {
    const HeldTable held(agents);
    const AgentTable table = held.view();
    const double* gammas = data_of_length(gamma, table.size, "gamma");
    const Code code = code_from(rules);
    std::vector<Judgement> found(table.size);
    std::optional<HeldTies> tied;
    if (!ties.is_none()) tied.emplace(ties, table.size);
    without_gil(threads, [&](const Execution& execution) {
      if (tied) {
        judge_requests(table, gammas, code, tied->view(), execution, found.data());
      } else {
        judge_all(table, gammas, code, execution, found.data());
      }
    });
    return py::make_tuple(column<std::uint8_t>(found, [](auto& j) { return j.verdict; }),
                          column<std::uint8_t>(found, [](auto& j) { return j.cause; }),
                          column<double>(found, [](auto& j) { return j.margin; }),
                          column<double>(found, [](auto& j) { return j.frequency; }));
  });

  module.def("count_slow_modes", [](const py::object& agents, double radius) {
    const HeldTable held(agents);
    return without_gil(1, [&](const Execution& execution) {
      std::optional<int> count;
      parallel_for(execution, 1, 1, [&](auto, auto, auto) {  // which lets Ctrl-C through
        count = SlowModes(execution.isa, held.view(), radius).growing();
      });
      return count;
    });
  });

  module.def("headroom", [](const py::object& agents, const Array<double>& gamma,
                            const Array<std::int64_t>& fixed, const py::object& rules,
                            const py::object& ties, std::size_t threads) {
    const HeldTable held(agents);
    const AgentTable table = held.view();
    const double* gammas = data_of_length(gamma, table.size, "gamma");
    const std::int64_t* kept = data_of_length(fixed, table.size, "fixed");
    const Code code = code_from(rules);
    const HeldTies tied(ties, table.size);
    std::vector<Headroom> found(table.size);
    without_gil(threads, [&](const Execution& execution) {
      find_headroom(table, gammas, kept, code, tied.view(), execution, found.data());
    });
    return py::make_tuple(column<double>(found, [](auto& h) { return h.gamma; }),
                          column<double>(found, [](auto& h) { return h.delay; }),
                          column<double>(found, [](auto& h) { return h.gain; }),
                          column<double>(found, [](auto& h) { return h.damping; }),
                          column<std::uint8_t>(found, [](auto& h) { return h.capped; }));
  });
}

}  // namespace snyq::bindings
