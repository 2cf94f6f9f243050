#include "tables/texts.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <stdexcept>
#include <unordered_map>
#include <utility>

namespace snyq::tables {
namespace {

constexpr std::array<std::string_view, 4> kWideSpaces{"\xC2\xA0", "\xE2\x80\x8B", "\xE2\x80\xAF",
                                                      "\xEF\xBB\xBF"};

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

// The finaliser of SplitMix64: a bijection in which every bit moves every other.
std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xBF58476D1CE4E5B9ULL;
  x = (x ^ (x >> 27U)) * 0x94D049BB133111EBULL;
  return x ^ (x >> 31U);
}

// Model names differ early, and bus names late.
std::size_t slot(std::string_view text) {
  const auto byte = [&](std::size_t k) { return std::size_t{static_cast<unsigned char>(text[k])}; };
  return (5 * byte(0)) + (11 * byte(text.size() / 2)) + byte(text.size() - 1) + text.size();
}

class Vocabulary {
 public:
  explicit Vocabulary(const Texts& words) : words_(words) {
    for (std::size_t k = 0; k < words.size(); ++k) {
      const auto [at, fresh] = exact_.emplace(trim(words[k]), static_cast<std::int64_t>(k));
      if (!fresh) at->second = kUnknownText;
    }
  }

  std::int64_t find(std::string_view text) {
    if (text.empty()) return kEmptyText;
    if (const auto found = exact_.find(text); found != exact_.end()) return found->second;
    if (folded_.empty()) fold();
    const auto found = folded_.find(lower_case(text));
    return found == folded_.end() ? kUnknownText : found->second;
  }

 private:
  void fold() {
    for (std::size_t k = 0; k < words_.size(); ++k) {
      const auto [at, fresh] = folded_.emplace(lower_case(trim(words_[k])), k);
      if (!fresh) at->second = kUnknownText;
    }
  }

  Texts words_;
  std::unordered_map<std::string_view, std::int64_t> exact_;
  std::unordered_map<std::string, std::int64_t> folded_;
};

}  // namespace

void append_code_point(std::uint32_t point, std::string& out) {
  if (point > 0x10FFFF || (point >= 0xD800 && point < 0xE000)) point = 0xFFFD;
  if (point < 0x80) {
    out += static_cast<char>(point);
    return;
  }
  const unsigned more = 1 + (point >= 0x800 ? 1U : 0U) + (point >= 0x10000 ? 1U : 0U);
  out += static_cast<char>((0xFF80U >> more) | (point >> (6 * more)));
  for (unsigned k = more; k-- > 0;) out += static_cast<char>(0x80U | ((point >> (6 * k)) & 0x3FU));
}

std::string_view trim_slowly(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    while (!text.empty() && static_cast<unsigned char>(text.front()) <= ' ') text.remove_prefix(1);
    while (!text.empty() && static_cast<unsigned char>(text.back()) <= ' ') text.remove_suffix(1);
    for (const std::string_view space : kWideSpaces) {
      if (text.substr(0, space.size()) == space) text.remove_prefix(space.size());
      if (text.size() >= space.size() && text.substr(text.size() - space.size()) == space) {
        text.remove_suffix(space.size());
      }
    }
  }
  return text;
}

Texts::Texts(std::string_view data, const std::int64_t* bounds, std::size_t bound_count)
    : data_(data.data()), bounds_(bounds), size_(bound_count - 1) {
  if (bound_count == 0 || bounds[0] < 0 || !std::is_sorted(bounds, bounds + bound_count) ||
      static_cast<std::size_t>(bounds[size_]) > data.size()) {
    throw std::invalid_argument("texts: the bounds lie outside the data");
  }
}

TextColumn texts_from_code_points(const std::uint32_t* points, std::size_t count,
                                  std::size_t width) {
  TextColumn column;
  std::uint32_t all = 0;
  for (std::size_t k = 0; k < count * width; ++k) all |= points[k];
  if (all < 0x80) {
    // The padding stays, since trimming drops it, and so this loop is a plain narrowing.
    column.data.resize(count * width);
    std::transform(points, points + (count * width), column.data.begin(),
                   [](std::uint32_t point) { return static_cast<char>(point); });
    column.bounds.resize(count + 1);
    for (std::size_t k = 0; k <= count; ++k)
      column.bounds[k] = static_cast<std::int64_t>(k * width);
    return column;
  }
  for (std::size_t k = 0; k < count * width; k += width) {
    for (std::size_t j = 0; j < width; ++j) append_code_point(points[k + j], column.data);
    column.end_cell();
  }
  return column;
}

TextColumn texts_from_integers(const std::int64_t* values, std::size_t count) {
  constexpr std::size_t kWidest = 20;
  TextColumn column;
  column.data.resize(count * kWidest);
  column.bounds.resize(count + 1);
  char* const begin = column.data.data();
  char* at = begin;
  for (std::size_t k = 0; k < count; ++k) {
    at = std::to_chars(at, at + kWidest, values[k]).ptr;
    column.bounds[k + 1] = at - begin;
  }
  column.data.resize(static_cast<std::size_t>(at - begin));
  return column;
}

TextColumn take(const Texts& texts, const std::int64_t* rows, std::size_t count) {
  TextColumn column;
  column.bounds.reserve(count + 1);
  for (std::size_t k = 0; k < count; ++k) {
    const auto row = static_cast<std::size_t>(rows[k]);
    if (row >= texts.size()) throw std::invalid_argument("rows: one lies outside the texts");
    column.add(trim(texts[row]));
  }
  return column;
}

std::vector<std::int64_t> match(const Texts& texts, const Texts& words) {
  struct Seen {
    std::string_view text;
    std::int64_t code = kEmptyText;
  };
  // A column repeats a few words, so most cells are settled by one comparison.
  std::array<Seen, 64> recent;
  Vocabulary vocabulary(words);
  std::vector<std::int64_t> codes(texts.size(), kEmptyText);
  for (std::size_t k = 0; k < texts.size(); ++k) {
    const std::string_view text = texts[k];
    if (text.empty()) continue;
    Seen& seen = recent[slot(text) % recent.size()];
    if (seen.text != text) seen = {text, vocabulary.find(trim(text))};
    codes[k] = seen.code;
  }
  return codes;
}

std::vector<std::int8_t> changes(const Texts& ids) {
  std::vector<std::int8_t> flags(ids.size(), -1);
  std::string_view last;
  for (std::size_t k = 0; k < ids.size(); ++k) {
    const std::string_view id = trim(ids[k]);
    if (id.empty()) continue;
    flags[k] = static_cast<std::int8_t>(id != last);
    last = id;
  }
  return flags;
}

std::vector<std::uint64_t> digests(const Texts& texts) {
  std::vector<std::uint64_t> out(texts.size());
  for (std::size_t k = 0; k < texts.size(); ++k) {
    std::uint64_t digest = 0;
    std::uint64_t word = 0;
    std::size_t size = 0;
    const auto add = [&](unsigned byte) {
      word = (word << 8U) | byte;
      if (++size % 8 == 0) digest = mix(digest ^ std::exchange(word, 0));
    };
    bool after_digit = false;
    bool gap = false;
    for (const char c : texts[k]) {
      const unsigned byte = static_cast<unsigned char>(c);
      if (byte <= ' ') {
        gap = after_digit;
        continue;
      }
      after_digit = byte - '0' < 10;
      if (std::exchange(gap, false) && after_digit) add(' ');
      add(byte - 'A' < 26 ? byte + ('a' - 'A') : byte);
    }
    out[k] = mix(mix(digest + size) ^ word);
  }
  return out;
}

}  // namespace snyq::tables
