// Columns of UTF-8 text, laid out as Arrow lays them out, and what screening asks of them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace snyq::tables {

// Drops spaces, control characters, no-break spaces and zero-width marks from both ends.
std::string_view trim_slowly(std::string_view text);

inline std::string_view trim(std::string_view text) {
  const auto plain = [](char c) { return static_cast<signed char>(c) > ' '; };
  return text.empty() || (plain(text.front()) && plain(text.back())) ? text : trim_slowly(text);
}

// As UTF-8. What is no character becomes U+FFFD.
void append_code_point(std::uint32_t point, std::string& out);

// A view of text k at data[bounds[k], bounds[k + 1]). The caller owns both arrays.
class Texts {
 public:
  Texts() = default;
  // Throws std::invalid_argument unless the bounds rise and stay within the data.
  Texts(std::string_view data, const std::int64_t* bounds, std::size_t bound_count);

  [[nodiscard]] std::size_t size() const { return size_; }
  std::string_view operator[](std::size_t k) const {
    return {data_ + bounds_[k], static_cast<std::size_t>(bounds_[k + 1] - bounds_[k])};
  }

 private:
  const char* data_ = nullptr;
  const std::int64_t* bounds_ = nullptr;
  std::size_t size_ = 0;
};

struct TextColumn {
  std::string data;
  std::vector<std::int64_t> bounds{0};

  void add(std::string_view text) {
    data.append(text);
    end_cell();
  }
  void end_cell() { bounds.push_back(static_cast<std::int64_t>(data.size())); }
  [[nodiscard]] Texts view() const { return {data, bounds.data(), bounds.size()}; }
};

// From NumPy's fixed-width strings: `count` cells of `width` code points, padded with zeros.
TextColumn texts_from_code_points(const std::uint32_t* points, std::size_t count,
                                  std::size_t width);
TextColumn texts_from_integers(const std::int64_t* values, std::size_t count);
// The chosen texts, trimmed.
TextColumn take(const Texts& texts, const std::int64_t* rows, std::size_t count);

constexpr std::int64_t kEmptyText = -1;
constexpr std::int64_t kUnknownText = -2;

// For each text, trimmed, its place among the words, or one of the two values above. Failing an
// exact match, one that differs only in the case of ASCII letters counts. Two matches are none.
std::vector<std::int64_t> match(const Texts& texts, const Texts& words);

// For each id, trimmed: 0 if it repeats the last one that is not empty, 1 if not, -1 if empty.
std::vector<std::int8_t> changes(const Texts& ids);

// A 64-bit digest of each text, the same in every process. It ignores the case of ASCII letters,
// and spaces unless they part two digits.
std::vector<std::uint64_t> digests(const Texts& texts);

}  // namespace snyq::tables
