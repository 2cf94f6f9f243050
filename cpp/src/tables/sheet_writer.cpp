#include "tables/sheet_writer.hpp"

#include <cmath>
#include <stdexcept>

#include "tables/xml_scanner.hpp"

namespace snyq::tables {
namespace {

// Excel counts in UTF-16, where the longest characters of UTF-8 take two places.
constexpr std::size_t kCharactersOfCell = 32767;

std::string column_letters(std::size_t column) {
  std::string letters;
  for (++column; column > 0; column = (column - 1) / 26) {
    letters.insert(letters.begin(), static_cast<char>('A' + ((column - 1) % 26)));
  }
  return letters;
}

void append_inline_text(std::string_view text, std::string& out) {
  constexpr std::string_view kHex = "0123456789ABCDEF";
  out += R"(" s="1" t="inlineStr"><is><t xml:space="preserve">)";
  std::size_t characters = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const auto byte = static_cast<unsigned char>(text[k]);
    characters += ((byte & 0xC0U) != 0x80U ? 1U : 0U) + (byte >= 0xF0U ? 1U : 0U);
    if (byte == '&' || byte == '<' || byte == '>' || byte == '\r') {
      out.append("&#").append(std::to_string(byte)) += ';';
    } else if ((byte < ' ' && byte != '\n' && byte != '\t') ||
               (byte == '_' && begins_with_escape(text.substr(k)))) {
      out.append("_x00").append({kHex[byte / 16U], kHex[byte % 16U], '_'});
    } else {
      out += text[k];
    }
  }
  if (characters > kCharactersOfCell) throw std::length_error("a text is too long for a cell");
  out += "</t></is></c>";
}

}  // namespace

std::string write_sheet(const std::vector<OutputColumn>& columns, std::size_t begin,
                        std::size_t end, std::size_t first_row) {
  std::vector<std::string> openings;
  while (openings.size() < columns.size()) {
    openings.push_back("<c r=\"" + column_letters(openings.size()));
  }
  std::string out;
  for (std::size_t row = begin; row < end; ++row) {
    const std::string number = std::to_string(first_row + row - begin);
    out.append("<row r=\"").append(number).append("\">");
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const OutputColumn& column = columns[k];
      std::string_view text;
      if (column.values == nullptr) {
        const auto at = column.codes == nullptr ? row : static_cast<std::size_t>(column.codes[row]);
        if (at >= column.texts.size()) throw std::out_of_range("texts: there are too few");
        text = column.texts[at];
      } else if (std::isfinite(column.values[row])) {
        out.append(openings[k]).append(number).append("\"><v>");
        append_number(column.values[row], out);
        out += "</v></c>";
      } else if (std::isinf(column.values[row])) {
        // A cell cannot hold an infinite number.
        text = column.values[row] > 0 ? "inf" : "-inf";
      }
      if (!text.empty()) append_inline_text(text, out.append(openings[k]).append(number));
    }
    out += "</row>";
  }
  return out;
}

}  // namespace snyq::tables
