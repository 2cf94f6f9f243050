// Site screening through the installed header: known answers, and then Python's verdicts, if given
// the folder that python_verdicts.py wrote.

#include <cmath>
#include <cstdio>
#include <fstream>
#include <set>
#include <snyq/snyq.hpp>
#include <sstream>

#include "checks.hpp"

namespace {

using snyq::LinearGrid;
using snyq::PreparedSites;
using snyq::SiteBatch;
using snyq::SiteJudgement;
using snyq::SiteVerdict;
using Loop = std::vector<snyq::TransferFunction>;

// From a per unit power for each rad/s, on 100 MVA.
constexpr double kMwPerHz = 100 * 2 * 3.141592653589793;

// One bus, with (s² + damping · s + 4) θ = P and 10 V = Q. The rotor's angle is unknown 2.
LinearGrid one_machine(double damping) {
  LinearGrid grid{100, 1, 3, {}, {2}, 0};
  grid.terms = {{0, 0, 1e3},  {0, 2, -1e3},       {2, 0, -1e3}, {2, 2, 1e3 + 4},
                {2, 2, 1, 2}, {2, 2, damping, 1}, {1, 1, 10}};
  return grid;
}

LinearGrid free_machine(double damping) {
  LinearGrid grid = one_machine(damping);
  grid.terms[3].value = 1e3;
  grid.origin_roots = 1;
  return grid;
}

Loop damper(double damping) { return {{{damping * kMwPerHz}, {1e-3, 1}}}; }

SiteJudgement judged(const PreparedSites& sites, const Loop& frequency, const Loop& voltage = {}) {
  SiteBatch batch;
  batch.add(0, frequency, voltage);
  return sites.screen(batch).at(0);
}

template <typename Call>
bool is_not_counted(const Call& call) {
  try {
    call();
  } catch (const std::runtime_error&) {
    return true;
  }
  return false;
}

void a_request_may_take_all_the_damping_and_no_more() {
  const PreparedSites sites(one_machine(0.4), {0});
  const SiteJudgement less = judged(sites, damper(-0.39)), more = judged(sites, damper(-0.41));
  CHECK(sites.unstable_roots() == 0 && less.verdict == SiteVerdict::stable);
  CHECK(less.added_unstable == 0 && !less.added_under_damped && std::isnan(less.frequency));
  CHECK(more.verdict == SiteVerdict::unstable && more.added_unstable == 2);
  CHECK(std::abs(more.frequency - 2) < 0.1);
}

// With 1000 Mvar per unit, the loop's gain is 1/s, whose delay margin is π/2.
void a_voltage_integrator_is_stable_up_to_its_delay_margin() {
  const PreparedSites sites(one_machine(0.4), {0});
  CHECK(judged(sites, {}, {{{1000}, {1, 0}, 1.55}}).verdict == SiteVerdict::stable);
  CHECK(judged(sites, {}, {{{1000}, {1, 0}, 1.59}}).added_unstable == 2);
}

// The damping ratio is a quarter of the damping.
void the_damping_ratio_is_held() {
  const PreparedSites sites(one_machine(0.4), {0}, {0, 0.05});
  CHECK(sites.under_damped_roots() == 0);
  CHECK(judged(sites, damper(-0.19)).verdict == SiteVerdict::stable);
  const SiteJudgement poor = judged(sites, damper(-0.21));
  CHECK(poor.verdict == SiteVerdict::under_damped && poor.added_under_damped == 2);
  const PreparedSites weak(one_machine(0.1), {0}, {0, 0.05});
  CHECK(weak.under_damped_roots() == 2 && judged(weak, damper(0.2)).added_under_damped == -2);
}

void the_grids_own_growing_roots_count() {
  const PreparedSites sites(one_machine(-0.2), {0});
  const SiteJudgement weak = judged(sites, damper(0.1)), cure = judged(sites, damper(0.3));
  CHECK(sites.unstable_roots() == 2);
  CHECK(weak.verdict == SiteVerdict::unstable && weak.added_unstable == 0);
  CHECK(cure.verdict == SiteVerdict::stable && cure.added_unstable == -2);
}

void no_pass_hides_a_slow_or_cancelled_root() {
  const PreparedSites sites(free_machine(0.4), {0});
  CHECK(judged(sites, damper(0.1)).verdict == SiteVerdict::stable);
  CHECK(judged(sites, damper(-0.4001)).verdict != SiteVerdict::stable);
  CHECK(judged(sites, {{{-1e-3}, {1, 0}}}).verdict == SiteVerdict::unstable);
  CHECK(judged(sites, {{{1, -1}, {1, 0, -1}}}).added_unstable == 1);
  CHECK(PreparedSites(free_machine(-5e-4), {0}).unstable_roots() == 1);
}

void a_grid_that_cannot_be_counted_is_refused() {
  CHECK(is_not_counted([] { PreparedSites(one_machine(0), {0}); }));
  // Its double root is proved to lie at the origin.
  CHECK(PreparedSites(free_machine(0), {0}).unstable_roots() == 0);
  CHECK(PreparedSites(free_machine(0), {0}, {0.1}).unstable_roots() == 0);
}

void bad_input_is_named_and_changes_nothing() {
  const auto with = [](auto change) {
    LinearGrid grid = one_machine(0.4);
    change(grid);
    return refusal([&] { PreparedSites(grid, {0}); });
  };
  CHECK(with([](auto& grid) { grid.terms[1].column = 3; }) == "terms[1]");
  CHECK(with([](auto& grid) { grid.terms[2].value = NAN; }) == "terms[2]");
  CHECK(with([](auto& grid) { grid.terms[4].delay = -1; }) == "terms[4]");
  CHECK(with([](auto& grid) { grid.terms.pop_back(); }) == "terms");
  CHECK(with([](auto& grid) { grid.buses = 2; }) == "unknowns");
  CHECK(with([](auto& grid) { grid.ports = {3}; }) == "ports");
  CHECK(with([](auto& grid) { grid.origin_roots = 1; }) == "origin_roots");
  CHECK(refusal([] { PreparedSites(one_machine(0.4), {1}); }) == "buses");
  CHECK(refusal([] { PreparedSites(one_machine(0.4), {0}, {0, 1}); }) == "damping_ratio");

  const PreparedSites sites(one_machine(0.4), {0});
  SiteBatch batch;
  CHECK(sites.screen(batch).empty());
  CHECK(refusal([&] { batch.add(0, damper(1), {{{1}, {0}}}); }) == "voltage[0]");
  batch.add(0, damper(-0.5));
  CHECK(batch.size() == 1 && sites.screen(batch)[0].verdict == SiteVerdict::unstable);
  batch.add(1, damper(1));
  CHECK(refusal([&] { (void)sites.screen(batch); }) == "requests[1]");
}

void a_file_is_read_whole_or_refused() {
  const std::string head =
      "snyq-equations 1\nbase_mva 100.0\nbuses 1\nunknowns 2\norigin_roots 0\n"
      "numbers 1\nnumber 7 0\nports 0\nterms 1\n";
  const auto read = [](const std::string& text) {
    std::istringstream file(text);
    return snyq::read_equations(file);
  };
  const std::string whole = head + "term 1 0 -2.5e-07 2 0.25\r\nend\r\n";
  const snyq::LinearTerm term = read(whole).terms.at(0);
  CHECK(term.row == 1 && term.value == -2.5e-7 && term.power == 2 && term.delay == 0.25);
  CHECK(read(whole).bus_by_number.at(7) == 0);
  for (std::size_t size = 0; size < whole.size() - 2; ++size) {
    CHECK(refusal([&] { read(whole.substr(0, size)); }) != "nothing");
  }
  for (const char* line :
       {"-1 0 1 0 0", "0 0 1 0.5", "0 0 1,5 0 0", "0 0 nan 0 0", "0 0 1 0 0 0"}) {
    CHECK(refusal([&] { read(head + "term " + line + "\nend"); }) == "equations, line 10");
  }
  CHECK(refusal([&] { read(whole + whole); }) == "equations, line 11");
  CHECK(refusal([&] { read("snyq-equations 2\n"); }) == "equations, line 1");
}

void verdicts_are_those_of_python(const std::string& folder) {
  std::ifstream equations(folder + "/equations.txt"), requests(folder + "/requests.txt");
  const LinearGrid grid = snyq::read_equations(equations);
  SiteBatch batch;
  std::vector<std::size_t> buses;
  std::vector<std::string> verdicts;
  std::vector<int> added;
  double droop = 0, support = 0, first_delay = 0, second_delay = 0;
  for (int number = 0; requests >> number >> droop >> support >> first_delay >> second_delay;) {
    requests >> verdicts.emplace_back() >> added.emplace_back();
    buses.push_back(grid.bus_by_number.at(number));
    batch.add(buses.back(), {{{droop}, {0.002, 0.12, 1}, first_delay}},
              {{{support}, {1.5, 1}, second_delay}});
  }
  CHECK(requests.eof() && std::set(verdicts.begin(), verdicts.end()).size() == 3);
  snyq::SiteOptions options;
  options.damping_ratio = 0.05;
  options.threads = 2;
  const std::vector<SiteJudgement> found = PreparedSites(grid, buses, options).screen(batch, 2);
  std::size_t decided = 0;
  for (std::size_t k = 0; k < batch.size(); ++k) {
    if (found[k].verdict == SiteVerdict::undecided) continue;
    ++decided;
    CHECK(snyq::to_string(found[k].verdict) == verdicts[k] && found[k].added_unstable == added[k]);
  }
  CHECK(decided + 1 >= batch.size());
}

}  // namespace

int main(int count, char** words) {
  try {
    a_request_may_take_all_the_damping_and_no_more();
    a_voltage_integrator_is_stable_up_to_its_delay_margin();
    the_damping_ratio_is_held();
    the_grids_own_growing_roots_count();
    no_pass_hides_a_slow_or_cancelled_root();
    a_grid_that_cannot_be_counted_is_refused();
    bad_input_is_named_and_changes_nothing();
    a_file_is_read_whole_or_refused();
    if (count > 1) verdicts_are_those_of_python(words[1]);
  } catch (const std::exception& error) {
    std::printf("failed: %s\n", error.what());
    return 1;
  }
  std::puts("passed");
}
