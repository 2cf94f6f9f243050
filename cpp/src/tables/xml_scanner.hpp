// Steps through the XML of a workbook's part, which arrives in pieces that may end anywhere.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace snyq::tables {

struct XmlTag {
  std::string_view before;  // the text since the last tag, still escaped
  std::string_view name;    // without its namespace; empty for a comment or the like
  std::string_view attributes;
  std::string_view literal;  // of a CDATA section
  bool opens = false;
  bool closes = false;

  // Empty if there is none.
  [[nodiscard]] std::string_view attribute(std::string_view key) const;
  // Appends the text that ends with this tag.
  void append_text(std::string& out) const;
};

// Takes the next tag off `xml`, or leaves it as it is if it holds no whole one.
// Throws std::invalid_argument for a document type, whose entities are not expanded.
bool next_tag(std::string_view& xml, XmlTag& tag);

// The text of a string in a workbook: its runs, without the phonetic ones.
class RichText {
 public:
  // Throws std::invalid_argument once the text is longer than a cell can be.
  void read(const XmlTag& tag);
  // Gives the text with escapes such as _x000D_ undone, and starts a new one.
  void move_to(std::string& out);

 private:
  std::string text_;
  bool inside_ = false;
  bool phonetic_ = false;
};

// Whether the text begins with an escape such as _x000D_.
bool begins_with_escape(std::string_view text);

}  // namespace snyq::tables
