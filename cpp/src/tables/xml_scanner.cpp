#include "tables/xml_scanner.hpp"

#include <array>
#include <charconv>
#include <cstdint>
#include <stdexcept>
#include <utility>

#include "tables/texts.hpp"

namespace snyq::tables {
namespace {

constexpr std::size_t kNotFound = std::string_view::npos;
constexpr std::size_t kEscapeSize = 7;
// Excel's 32,767 characters take at most 98,301 bytes.
constexpr std::size_t kLongestCellText = 100'000;

bool starts_with(std::string_view text, std::string_view start) {
  return text.substr(0, start.size()) == start;
}

bool read_code(std::string_view digits, int base, std::uint32_t& code) {
  const char* const begin = digits.data();
  const auto [stop, error] = std::from_chars(begin, begin + digits.size(), code, base);
  return error == std::errc() && stop == begin + digits.size();
}

void append_entity(std::string_view name, std::string& out) {
  constexpr std::array<std::pair<std::string_view, char>, 5> kNamed{
      {{"amp", '&'}, {"lt", '<'}, {"gt", '>'}, {"quot", '"'}, {"apos", '\''}}};
  for (const auto& [known, character] : kNamed) {
    if (name == known) {
      out += character;
      return;
    }
  }
  const bool hex = starts_with(name, "#x");
  std::uint32_t code = 0;
  if (!starts_with(name, "#") || !read_code(name.substr(hex ? 2 : 1), hex ? 16 : 10, code)) {
    throw std::invalid_argument("its XML has an unknown entity");
  }
  append_code_point(code, out);
}

// A comment, a CDATA section or a processing instruction. Gives its size, if it is whole.
std::size_t read_aside(std::string_view text, XmlTag& tag) {
  constexpr std::string_view kLiteral = "<![CDATA[";
  if (starts_with(text, "<!D")) throw std::invalid_argument("its XML has a document type");
  std::string_view closer = text[1] == '?' ? "?>" : "-->";
  if (starts_with(text, kLiteral)) closer = "]]>";
  const std::size_t end = text.find(closer, 2);
  if (end == kNotFound) return kNotFound;
  if (starts_with(text, kLiteral)) tag.literal = text.substr(0, end).substr(kLiteral.size());
  return end + closer.size();
}

std::size_t read_element(std::string_view text, XmlTag& tag) {
  tag.opens = text[1] != '/';
  std::size_t begin = tag.opens ? 1 : 2;
  std::size_t at = begin;
  for (; at < text.size() && text[at] > ' ' && text[at] != '>' && text[at] != '/'; ++at) {
    if (text[at] == ':') begin = at + 1;
  }
  const std::size_t name_end = at;
  // A value in quotes may hold a '>'.
  for (char quote = 0; at < text.size() && (quote != 0 || text[at] != '>'); ++at) {
    if (text[at] == quote) {
      quote = 0;
    } else if (quote == 0 && (text[at] == '"' || text[at] == '\'')) {
      quote = text[at];
    }
  }
  if (at >= text.size()) return kNotFound;
  tag.name = text.substr(begin, name_end - begin);
  tag.attributes = text.substr(name_end, at - name_end);
  tag.closes = !tag.opens || text[at - 1] == '/';
  return at + 1;
}

}  // namespace

std::string_view XmlTag::attribute(std::string_view key) const {
  const std::size_t size = attributes.size();
  for (std::size_t at = 0; at < size;) {
    std::size_t equals = at;
    while (equals < size && attributes[equals] != '=') ++equals;
    std::size_t open = equals;
    while (open < size && attributes[open] != '"' && attributes[open] != '\'') ++open;
    std::size_t close = open + 1;
    while (close < size && attributes[close] != attributes[open]) ++close;
    if (close >= size) break;
    while (attributes[at] == ' ') ++at;
    if (trim(attributes.substr(at, equals - at)) == key) {
      return attributes.substr(open + 1, close - open - 1);
    }
    at = close + 1;
  }
  return {};
}

void XmlTag::append_text(std::string& out) const {
  std::string_view rest = before;
  for (std::size_t at = rest.find('&'); at != kNotFound; at = rest.find('&')) {
    const std::size_t end = rest.find(';', at);
    if (end == kNotFound) throw std::invalid_argument("its XML has a stray ampersand");
    out.append(rest.substr(0, at));
    append_entity(rest.substr(at + 1, end - at - 1), out);
    rest.remove_prefix(end + 1);
  }
  out.append(rest).append(literal);
}

bool next_tag(std::string_view& xml, XmlTag& tag) {
  const std::size_t start = !xml.empty() && xml[0] == '<' ? 0 : xml.find('<');
  if (start == kNotFound || start + 2 >= xml.size()) return false;
  tag = {};
  tag.before = xml.substr(0, start);
  const std::string_view text = xml.substr(start);
  const std::size_t size =
      text[1] == '!' || text[1] == '?' ? read_aside(text, tag) : read_element(text, tag);
  if (size == kNotFound) return false;
  xml.remove_prefix(start + size);
  return true;
}

bool begins_with_escape(std::string_view text) {
  std::uint32_t code = 0;
  return text.size() >= kEscapeSize && starts_with(text, "_x") && text[kEscapeSize - 1] == '_' &&
         read_code(text.substr(2, 4), 16, code);
}

void RichText::read(const XmlTag& tag) {
  if (inside_ && !phonetic_) {
    tag.append_text(text_);
    if (text_.size() > kLongestCellText) {
      throw std::invalid_argument("a cell is longer than the limit of 100,000 bytes");
    }
  }
  if (tag.name == "v" || tag.name == "t") inside_ = !tag.closes;
  if (tag.name == "rPh") phonetic_ = !tag.closes;
}

void RichText::move_to(std::string& out) {
  std::string_view rest = text_;
  for (std::size_t at = rest.find('_'); at != kNotFound; at = rest.find('_')) {
    out.append(rest.substr(0, at));
    rest.remove_prefix(at);
    const bool escape = begins_with_escape(rest);
    std::uint32_t code = '_';
    if (escape) read_code(rest.substr(2, 4), 16, code);
    append_code_point(code, out);
    rest.remove_prefix(escape ? kEscapeSize : 1);
  }
  out.append(rest);
  text_.clear();
}

}  // namespace snyq::tables
