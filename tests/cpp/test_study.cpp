// A connection study through the installed header, against the verdicts that python_verdicts.py
// wrote into the folder that is given.

#include <cmath>
#include <cstdio>
#include <fstream>
#include <set>
#include <snyq/snyq.hpp>
#include <sstream>

#include "checks.hpp"

namespace {

snyq::Grid grid_of(const std::string& text) {
  std::istringstream file(text);
  return snyq::Grid(file);
}

struct Known {
  std::vector<snyq::Request> requests;
  std::vector<std::string> answers;
};

Known known_in(const std::string& path) {
  Known known;
  std::ifstream file(path);
  snyq::Request request;
  double gains[2], delays[2];
  std::string answer;
  while (file >> request.bus >> request.power_mw >> gains[0] >> gains[1] >> delays[0] >>
             delays[1] &&
         std::getline(file >> std::ws, answer)) {
    request.frequency = {{{gains[0]}, {0.002, 0.12, 1}, delays[0]}};
    request.voltage = {{{gains[1]}, {1.5, 1}, delays[1]}};
    known.requests.push_back(request);
    known.answers.push_back(answer);
  }
  return known;
}

snyq::StudyOptions criterion() {
  snyq::StudyOptions options;
  options.damping_ratio = 0.15;
  return options;
}

void verdicts_are_those_of_python(const snyq::Study& study, const Known& known) {
  const std::vector<snyq::StudyResult> results = study.screen(known.requests);
  std::set<snyq::Stability> verdicts;
  for (std::size_t k = 0; k < results.size(); ++k) {
    const snyq::StudyResult& result = results[k];
    const std::string answer = std::string(snyq::to_string(result.verdict)) +
                               (result.harm == snyq::Harm::none ? " harmless" : " not") +
                               (result.caveats.empty() ? " clean" : " caveats");
    CHECK(answer == known.answers[k]);
    verdicts.insert(result.verdict);
  }
  CHECK(verdicts.size() >= 3);
}

void outages_may_be_named_in_place_of_the_stored_ones(const snyq::Grid& grid, const Known& known) {
  snyq::StudyOptions options = criterion();
  options.stored_outages = false;
  options.threads = 2;
  options.outages = {{"west tie", {{{8, 7}}}}, {"east tie", {{{8, 9}}}}, {"plant 2", {}, {{2}}}};
  verdicts_are_those_of_python(snyq::Study(grid, options), known);
  options.outages = {{"no such line", {{{7, 9}}}}};
  const snyq::Study mistaken(grid, options);
  CHECK(mistaken.outages_not_studied().at(0).find("no such line: ") == 0);
  CHECK(mistaken.screen({{7}}).at(0).verdict == snyq::Stability::undecided);
}

void strict_passes_nothing_with_a_caveat(const snyq::Grid& grid) {
  snyq::StudyOptions options;
  options.stored_outages = false;
  const std::vector<snyq::Request> heavy_load{{8, -500, -165}};
  const snyq::StudyResult lenient = snyq::Study(grid, options).screen(heavy_load).at(0);
  CHECK(lenient.verdict == snyq::Stability::stable && !lenient.caveats.empty());
  options.strict = true;
  const snyq::StudyResult strict = snyq::Study(grid, options).screen(heavy_load).at(0);
  CHECK(strict.verdict == snyq::Stability::undecided && strict.harm == snyq::Harm::not_known);
}

void bad_requests_are_named(const snyq::Study& study) {
  CHECK(refusal([&] { return study.screen({{7}, {99}}); }).find("requests[1]") == 0);
  CHECK(refusal([&] { return study.screen({{7, std::nan("")}}); }).find("requests[0]") == 0);
  const snyq::StudyResult huge = study.screen({{8, 1e5}}).at(0);
  CHECK(huge.harm != snyq::Harm::none &&
        huge.cause.find("machines can yield") != std::string::npos);
}

void a_file_is_read_whole_or_refused(const std::string& text) {
  for (std::size_t end = 0; end + 2 < text.size(); end += 97) {
    CHECK(refusal([&] { return grid_of(text.substr(0, end)); }) != "nothing");
  }
}

}  // namespace

int main(int count, char** words) {
  try {
    CHECK(count == 2);
    std::stringstream text;
    text << std::ifstream(std::string(words[1]) + "/grid.txt").rdbuf();
    const snyq::Grid grid = grid_of(text.str());
    const Known known = known_in(std::string(words[1]) + "/study.txt");
    const snyq::Study study(grid, criterion());
    CHECK(study.outages_not_studied().empty());
    verdicts_are_those_of_python(study, known);
    outages_may_be_named_in_place_of_the_stored_ones(grid, known);
    strict_passes_nothing_with_a_caveat(grid);
    bad_requests_are_named(study);
    a_file_is_read_whole_or_refused(text.str());
  } catch (const std::exception& error) {
    std::printf("failed: %s\n", error.what());
    return 1;
  }
  std::puts("passed");
}
