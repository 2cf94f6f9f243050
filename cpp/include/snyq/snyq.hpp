// Connection studies on a planner's grid, and the paper's scalable criterion, without Python.
//
// Frequencies are in rad/s, and agents take any consistent units. Bad input throws
// std::invalid_argument, which names the field. Calls share no state, so threads may make them at
// the same time, and results do not depend on `threads`.
#pragma once

#include <cstddef>
#include <cstdint>
#include <iosfwd>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "snyq/verdict.hpp"

namespace snyq {

// num(s) / den(s) · exp(-s delay), with the highest power first.
struct TransferFunction {
  std::vector<double> num, den;
  double delay = 0;
};

// g(s) = 1 / (s² inertia + s (damping + ΣF) + ΣR)
struct Agent {
  double inertia = 0;
  double damping = 0;
  std::vector<TransferFunction> f{};
  std::vector<TransferFunction> r{};
};

// Agents, each with its γ: an upper bound on twice the network's diagonal entry at its bus.
class Batch {
 public:
  // Both leave the batch as it was if they throw.
  void add(const Agent& agent, double gamma);
  void add_response(const TransferFunction& g, double gamma);

  [[nodiscard]] std::size_t size() const { return gamma_.size(); }

 private:
  friend class BatchAccess;
  std::vector<double> pool_, gamma_;
  std::vector<std::int64_t> term_at_, first_term_;
};

// The angle holds from the end of the band before.
struct CodeBand {
  double until;
  double angle;
};

// The fields of a grid code file. An agent meets the code if it has no pole beyond the radius, and
// Re(exp(j angle) (1 + γ g(s))) > 0 along the contour. Any set of such agents is safe together.
struct GridCode {
  double radius = 0;
  std::vector<CodeBand> arc{};   // `until` is a fraction of the arc; the last is 1
  std::vector<CodeBand> line{};  // `until` is a frequency; the last is infinity
  double tolerance = 0;          // an agent that meets the code only along Re s = this is marginal
  bool marginal = false;         // no agent gets better than marginal
  double damping_ratio = 0;
  double damping_up_to = 0;
};

struct CertifyOptions {
  double radius = 0;         // modes slower than this are left out
  double damping_ratio = 0;  // prove this much damping,
  double damping_up_to = 0;  // up to this frequency; 0 chooses one above every swing mode
  std::size_t threads = 1;
};

struct Certificate {
  Verdict verdict = Verdict::undecided;
  Cause cause = Cause::precision;
  double margin = 0;     // an estimate, in rad; never above 0 without a pass
  double frequency = 0;  // of the least margin or of the cause; infinite or NaN if there is none
  std::vector<std::size_t> agents{};  // the agent or pair to blame
  // The region that the verdict speaks of. After a pass it has bands too, and the fleet meets it.
  GridCode code{};
};

// A pass proves that no symmetric network with 0 ⪯ L ⪯ diag(γ) has a mode in the region. It says
// nothing of modes inside the radius, so choose that below the slowest swing mode.
Certificate certify(const Batch& fleet, const CertifyOptions& options = {});

// One judgement for each request, in order. It says nothing of agents that are not in the batch, so
// screen the fleet against the same code too. A request whose F or R has a growing pole is refused.
// Modes inside the radius depend on the fleet, and are not checked: a pass can hide one that grows.
std::vector<Judgement> screen(const Batch& requests, const GridCode& code, std::size_t threads = 1);

// Adds value · s^power · exp(-s delay) to one entry of T(s). Terms may share an entry.
struct LinearTerm {
  std::size_t row, column;
  double value;
  int power = 0;
  double delay = 0;
};

// A grid's equations T(s) x = u at one operating point. Its modes are the roots of det T.
//
// Unknown 2b is the angle of bus b in rad, and 2b + 1 its voltage in per unit. In their rows, u is
// the P and Q injected there, in per unit of `base_mva`. The plants' unknowns follow. Row i defines
// unknown i, so one that is no port needs a term on the diagonal.
struct LinearGrid {
  double base_mva = 100;
  std::size_t buses = 0, unknowns = 0;
  std::vector<LinearTerm> terms{};
  // The unknowns of plants that carry lightly damped modes, such as rotor angles. With too few of
  // them, no proof may be found.
  std::vector<std::size_t> ports{};
  // The roots that stay at s = 0 with any request: one for each island without an infinite bus. It
  // is only checked: the proof sets aside the roots that it finds to be there from the terms.
  std::size_t origin_roots = 1;
  // For the caller's use: the b of each bus number in the planner's files.
  std::map<std::int64_t, std::size_t> bus_by_number{};
};

// Reads what Python's `Grid.write_equations` wrote.
LinearGrid read_equations(std::istream& file);

// Requests on a grid. Each injects ΔP = -Σ frequency · Δf in MW and Hz, and ΔQ = -Σ voltage · ΔV in
// Mvar and per unit, at its bus. None moves the operating point.
class SiteBatch {
 public:
  // Leaves the batch as it was if it throws.
  void add(std::size_t bus, const std::vector<TransferFunction>& frequency,
           const std::vector<TransferFunction>& voltage = {});

  [[nodiscard]] std::size_t size() const { return buses_.size(); }

 private:
  friend class PreparedSites;
  friend class Study;
  std::vector<std::size_t> buses_;
  Batch frequency_, voltage_;
};

struct SiteOptions {
  double radius = 0;         // modes slower than this are left out, even if they grow
  double damping_ratio = 0;  // also count the modes with less damping,
  // up to this frequency (2.5 Hz). Faster modes need the decay rate that the ratio gives there.
  double damping_up_to = 15.707963267948966;
  std::size_t threads = 1;
  double allowed_loss = 0.005;  // the damping ratio that a mode which already misses it may lose
};

// Counts are proved, and take a complex pair as two.
struct SiteJudgement {
  SiteVerdict verdict = SiteVerdict::undecided;
  // The change in the count of growing roots. A request that cures one and causes another has 0.
  std::optional<int> added_unstable{};
  // The same for the roots that miss the damping ratio, if one was given.
  std::optional<int> added_under_damped{};
  double frequency = 0;  // of the mode at fault, in rad/s; NaN unless there is harm
  Harm harm = Harm::not_known;
};

// A grid's proved response at some buses. It never changes, and its copies share their data.
class PreparedSites {
 public:
  // Throws std::runtime_error if the grid's own roots cannot be counted, as when one lies on the
  // imaginary axis or has just the damping ratio.
  PreparedSites(const LinearGrid& grid, const std::vector<std::size_t>& buses,
                const SiteOptions& options = {});

  // Of the grid without a request.
  [[nodiscard]] int unstable_roots() const;
  [[nodiscard]] int under_damped_roots() const;

  // One judgement for each request, in order, of the grid with that request alone.
  [[nodiscard]] std::vector<SiteJudgement> screen(const SiteBatch& requests,
                                                  std::size_t threads = 1) const;

 private:
  struct Parts;
  std::shared_ptr<const Parts> parts_;
};

// A planner's grid with its dynamic models. It never changes, and its copies share their data.
class Grid {
 public:
  // Reads what Python's `write_grid` wrote. Throws std::runtime_error if it has no power flow.
  explicit Grid(std::istream& file);

 private:
  friend class Study;
  struct Parts;
  std::shared_ptr<const Parts> parts_;
};

// Buses, branches and units go by their numbers and ids in the planner's files.
struct BranchName {
  std::vector<std::int64_t> buses;  // two, or the three of a transformer
  std::string circuit = "1";
};

struct UnitName {
  std::int64_t bus = 0;
  std::string id = "1";
};

// Branches and units that go out together.
struct Contingency {
  std::string id;
  std::vector<BranchName> branches{};
  std::vector<UnitName> units{};
};

// A plant that asks to connect. Its loops are as in SiteBatch.
struct Request {
  std::int64_t bus = 0;
  double power_mw = 0, reactive_mvar = 0;
  std::vector<TransferFunction> frequency{}, voltage{};
};

struct StudyOptions : SiteOptions {
  bool strict = false;                 // a pass with a caveat is undecided
  bool stored_outages = true;          // study those that the grid's file lists,
  std::vector<Contingency> outages{};  // and these
};

// Of one request alone, in the worst of the intact grid and the outages.
struct StudyResult {
  Stability verdict = Stability::undecided;
  Harm harm = Harm::not_known;
  std::optional<int> added_unstable{};
  double frequency = 0;                // of the mode at fault, in rad/s; NaN unless there is harm
  std::string outage{};                // that these are for, or empty for the intact grid
  std::string cause{};                 // where the other fields do not tell it
  std::vector<std::string> caveats{};  // what the verdict leans on
};

// Gives the verdicts of Python's `screen`. Its copies share what is worked out for each outage.
class Study {
 public:
  explicit Study(const Grid& grid, const StudyOptions& options = {});

  // One result for each request, in order, at its own power flow. A bad one, such as at an unknown
  // bus, throws before any work.
  [[nodiscard]] std::vector<StudyResult> screen(const std::vector<Request>& requests) const;
  // Each with the reason. No verdict covers them.
  [[nodiscard]] std::vector<std::string> outages_not_studied() const;

 private:
  struct Parts;
  std::shared_ptr<const Parts> parts_;
};

const char* to_string(Verdict verdict);
const char* to_string(SiteVerdict verdict);
const char* to_string(Cause cause);

}  // namespace snyq
