// Checks agents and lays them out for the kernel.

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "api/batch_access.hpp"
#include "proof/contour.hpp"

namespace snyq {
namespace {

[[noreturn]] void refuse(const std::string& place, const char* cause) {
  throw std::invalid_argument(place + ": " + cause);
}

bool is_size(double x) { return x >= 0 && x < HUGE_VAL; }

bool is_zero(const std::vector<double>& c) {
  return std::all_of(c.begin(), c.end(), [](double x) { return x == 0; });
}

const char* fault_of(const TransferFunction& term) {
  const auto finite = [](const std::vector<double>& c) {
    return std::all_of(c.begin(), c.end(), [](double x) { return std::isfinite(x); });
  };
  if (term.num.empty() || !finite(term.num)) return "num must hold finite numbers";
  if (!finite(term.den) || is_zero(term.den)) return "den must hold finite numbers, not all zero";
  if (std::max(term.num.size(), term.den.size()) > kMaxOrder + 1) return "its order is above 64";
  if (!(term.delay >= 0 && term.delay <= kMaxDelay)) return "delay must lie between 0 and 1e6";
  return nullptr;
}

// Returns false if every term is zero.
bool add_terms(BatchAccess& writer, Role role, const std::vector<TransferFunction>& terms) {
  bool any = false;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (const char* fault = fault_of(terms[k])) {
      refuse((role == Role::frequency ? "f[" : "r[") + std::to_string(k) + "]", fault);
    }
    writer.add_term(role, terms[k].num, terms[k].den, terms[k].delay);
    any = any || !is_zero(terms[k].num);
  }
  return any;
}

void check_loop(const char* name, const std::vector<TransferFunction>& terms) {
  if (terms.size() > kMaxTerms) refuse(name, "has more than 256 terms");
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (const char* fault = fault_of(terms[k])) {
      refuse(std::string(name) + "[" + std::to_string(k) + "]", fault);
    }
  }
}

}  // namespace

BatchAccess::BatchAccess(Batch& batch)
    : batch_(batch),
      agents_(batch.size()),
      terms_(batch.term_at_.size()),
      numbers_(batch.pool_.size()) {
  if (batch.first_term_.empty()) batch.first_term_.push_back(0);
}

BatchAccess::~BatchAccess() {
  if (batch_.size() > agents_) return;
  batch_.first_term_.resize(agents_ + 1);
  batch_.term_at_.resize(terms_);
  batch_.pool_.resize(numbers_);
}

void BatchAccess::add_term(Role role, const std::vector<double>& num,
                           const std::vector<double>& den, double delay) {
  std::vector<double>& pool = batch_.pool_;
  batch_.term_at_.push_back(static_cast<std::int64_t>(pool.size()));
  pool.insert(pool.end(), {static_cast<double>(role), delay, static_cast<double>(num.size()),
                           static_cast<double>(den.size())});
  pool.insert(pool.end(), num.begin(), num.end());
  pool.insert(pool.end(), den.begin(), den.end());
}

void BatchAccess::finish(double gamma) {
  if (!is_size(gamma)) refuse("gamma", "must be a finite number, zero or more");
  if (batch_.term_at_.size() - terms_ > kMaxTerms) refuse("agent", "has more than 256 terms");
  batch_.first_term_.push_back(static_cast<std::int64_t>(batch_.term_at_.size()));
  batch_.gamma_.push_back(gamma);
}

void Batch::add(const Agent& agent, double gamma) {
  if (!is_size(agent.inertia)) refuse("inertia", "must be a finite number, zero or more");
  if (!std::isfinite(agent.damping)) refuse("damping", "must be a finite number");
  BatchAccess writer(*this);
  writer.add_term(Role::frequency, {agent.inertia, agent.damping}, {1}, 0);
  const bool has_f = add_terms(writer, Role::frequency, agent.f);
  const bool has_r = add_terms(writer, Role::angle, agent.r);
  if (agent.inertia == 0 && agent.damping == 0 && !has_f && !has_r) {
    refuse("agent", "has no dynamics: give it inertia, damping, f or r");
  }
  writer.finish(gamma);
}

void Batch::add_response(const TransferFunction& g, double gamma) {
  if (const char* fault = fault_of(g)) refuse("g", fault);
  if (is_zero(g.num)) refuse("g", "must not be zero");
  BatchAccess writer(*this);
  writer.add_term(Role::angle, g.den, g.num, -g.delay);
  writer.finish(gamma);
}

void SiteBatch::add(std::size_t bus, const std::vector<TransferFunction>& frequency,
                    const std::vector<TransferFunction>& voltage) {
  check_loop("frequency", frequency);
  check_loop("voltage", voltage);
  BatchAccess first(frequency_), second(voltage_);
  for (TransferFunction term : frequency) {
    for (double& c : term.num) c /= 2 * kPi;  // the kernel's loops answer to rad/s
    first.add_term(Role::frequency, term.num, term.den, term.delay);
  }
  add_terms(second, Role::angle, voltage);
  first.finish(0);
  second.finish(0);
  buses_.push_back(bus);
}

}  // namespace snyq
