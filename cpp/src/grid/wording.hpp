// Numbers and lists in messages.
#pragma once

#include <array>
#include <charconv>
#include <string>
#include <vector>

namespace snyq::grid {

inline std::string with_digits(double x, int digits) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), x,
                                     std::chars_format::general, digits)
                           .ptr};
}

inline std::string counted(std::size_t count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : noun.back() == 's' ? "es" : "s");
}

inline std::string listed(const std::vector<std::string>& names, std::size_t most,
                          const char* joint = ", ") {
  std::string text;
  for (std::size_t k = 0; k < names.size() && k < most; ++k)
    text += (k > 0 ? joint : "") + names[k];
  return names.size() > most ? text + " and " + std::to_string(names.size() - most) + " more"
                             : text;
}

}  // namespace snyq::grid
