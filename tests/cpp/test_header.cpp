// Known answers through the installed header. It needs no Python, so it also runs under emulation.

#include <cmath>
#include <cstdio>
#include <random>
#include <snyq/snyq.hpp>
#include <stdexcept>
#include <string>
#include <thread>

#include "checks.hpp"

namespace {

using snyq::Agent;
using snyq::Batch;
using snyq::Cause;
using snyq::Verdict;

constexpr double kPi = 3.141592653589793;

Batch pair_of(const Agent& a, const Agent& b, double gamma) {
  Batch batch;
  batch.add(a, gamma);
  batch.add(b, gamma);
  return batch;
}

snyq::GridCode plain_code() {
  return {0.75, {{1.0 / 3, kPi / 6}, {1, kPi / 2}}, {{12, kPi / 2}, {HUGE_VAL, 0}}, 1e-7};
}

void consensus_is_certified_exactly_below_its_delay_margin() {
  for (const double share : {0.999, 1.001}) {
    Batch batch;
    batch.add_response({{1}, {1, 0}, 0.1}, share * kPi / 2 / 0.1);
    CHECK(snyq::certify(batch).verdict ==
          (share < 1 ? Verdict::certified : Verdict::not_certified));
  }
}

void the_pair_that_the_three_rules_pass_is_refused() {
  const Batch batch = pair_of({200, 0.2}, {1400, 0, {{{2000}, {0.5, 1}, 0.1}}}, 4000 * kPi);
  const snyq::Certificate found = snyq::certify(batch, {0.75});
  CHECK(found.verdict == Verdict::not_certified && found.margin <= 0);
  CHECK((found.agents == std::vector<std::size_t>{1, 0}));
  CHECK(refusal([&] { snyq::screen(batch, found.code); }) == "arc");
  CHECK(snyq::screen(batch, plain_code())[1].verdict == Verdict::not_certified);
}

void a_growing_controller_is_refused_inside_the_radius_too() {
  Batch batch;
  for (const double pole : {0.1, -0.1}) batch.add({300, 60, {{{1}, {1, -pole}}}}, 3000);
  const auto judged = snyq::screen(batch, plain_code());
  CHECK(judged[0].cause == snyq::Cause::unstable_controller);
  CHECK(judged[1].verdict == Verdict::certified);
}

void a_narrow_resonance_is_found() {
  const Agent agent{1000, 50, {{{-4000e-5, 0}, {1, 10e-5, 25}}}};
  const snyq::Certificate found = snyq::certify(pair_of(agent, agent, 25000), {0.75});
  CHECK(found.verdict == Verdict::not_certified && std::abs(found.frequency - 5) < 0.01);
}

void a_neutral_agent_passes_only_below_unit_gain() {
  const Agent weak{0, 1, {{{0.9}, {1}, 0.1}}};
  const Agent strong{0, 1, {{{1.1}, {1}, 0.1}}};
  CHECK(snyq::certify(pair_of(weak, weak, 1e6)).verdict == Verdict::certified);
  const snyq::Certificate found = snyq::certify(pair_of(weak, strong, 1));
  CHECK(found.cause == Cause::delay_dominates && found.agents == std::vector<std::size_t>{1});
}

void a_hidden_pole_is_counted() {
  const Agent agent{1, 1, {{{1, -1}, {1, 1, -2}}}};
  CHECK(snyq::certify(pair_of(agent, agent, 1), {0.5}).cause == Cause::unstable_pole);
}

void a_fleet_meets_the_code_of_its_certificate() {
  for (const double damping : {0.0, 20.0}) {
    const Batch fleet = pair_of({300, damping}, {900, 60, {{{300}, {1}, 0.1}}}, 30000);
    const snyq::Certificate found = snyq::certify(fleet, {0.75});
    CHECK(found.verdict == (damping > 0 ? Verdict::certified : Verdict::marginal));
    for (const auto& judged : snyq::screen(fleet, found.code))
      CHECK(judged.verdict == found.verdict);
  }
}

void results_do_not_depend_on_threads() {
  std::mt19937 random(1);
  const auto up_to = [&](double most) { return most * (1.0 + random() % 1000) / 1000; };
  Batch requests;
  Batch fleet;
  for (int k = 0; k < 2000; ++k) {
    requests.add({500, up_to(50), {{{up_to(300)}, {up_to(0.1), 1}, up_to(0.2)}}}, up_to(9e4));
    fleet.add({500, up_to(50), {{{up_to(300)}, {1}, up_to(0.1)}}}, up_to(5e4));
  }
  const auto alone = snyq::screen(requests, plain_code());
  std::vector<snyq::Judgement> beside;
  std::thread other([&] { beside = snyq::screen(requests, plain_code(), 3); });
  const snyq::Certificate shared = snyq::certify(fleet, {0.75, 0, 0, 4});
  other.join();
  CHECK(shared.verdict == Verdict::certified);
  CHECK(shared.margin == snyq::certify(fleet, {0.75}).margin);
  int passed = 0;
  for (std::size_t k = 0; k < alone.size(); ++k) {
    CHECK(alone[k].cause == beside[k].cause && alone[k].margin == beside[k].margin);
    passed += alone[k].verdict == Verdict::certified ? 1 : 0;
  }
  CHECK(passed > 500 && passed < 1500);
}

void bad_input_is_named_and_changes_nothing() {
  Batch batch;
  CHECK(refusal([&] { snyq::certify(batch); }) == "agents");
  CHECK(snyq::screen(batch, plain_code()).empty());
  CHECK(refusal([&] { batch.add({-1, 1}, 1); }) == "inertia");
  CHECK(refusal([&] { batch.add({1, NAN}, 1); }) == "damping");
  CHECK(refusal([&] { batch.add({}, 1); }) == "agent");
  CHECK(refusal([&] { batch.add({1, -9}, -1); }) == "gamma");
  CHECK(refusal([&] { batch.add({1, -9, {{{1}, {1}}, {{1}, {0}}}}, 1); }) == "f[1]");
  CHECK(refusal([&] { batch.add({1, -9, {}, {{{1}, {1}, -0.1}}}, 1); }) == "r[0]");
  CHECK(refusal([&] { batch.add_response({{0}, {1}}, 1); }) == "g");
  batch.add({1, 1}, 1);
  CHECK(batch.size() == 1 && snyq::certify(batch).verdict == Verdict::certified);
  CHECK(refusal([&] { snyq::certify(batch, {NAN}); }) == "radius");
  CHECK(refusal([&] { snyq::screen(batch, plain_code(), 0); }) == "threads");
}

}  // namespace

int main() {
  try {
    consensus_is_certified_exactly_below_its_delay_margin();
    the_pair_that_the_three_rules_pass_is_refused();
    a_growing_controller_is_refused_inside_the_radius_too();
    a_narrow_resonance_is_found();
    a_neutral_agent_passes_only_below_unit_gain();
    a_hidden_pole_is_counted();
    a_fleet_meets_the_code_of_its_certificate();
    results_do_not_depend_on_threads();
    bad_input_is_named_and_changes_nothing();
  } catch (const std::exception& error) {
    std::printf("failed: %s\n", error.what());
    return 1;
  }
  std::puts("passed");
}
