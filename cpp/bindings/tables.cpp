#include <pybind11/stl.h>

#include <algorithm>
#include <memory>
#include <type_traits>
#include <utility>

#include "common.hpp"
#include "tables/csv_reader.hpp"
#include "tables/csv_writer.hpp"
#include "tables/records.hpp"
#include "tables/sheet_reader.hpp"
#include "tables/sheet_writer.hpp"
#include "topics.hpp"

namespace snyq::bindings {
namespace {

using tables::Kind;
using Bytes = Array<std::uint8_t>;
using Indices = Array<std::int64_t>;
using HeldTexts = std::pair<Bytes, Indices>;

// These calls work on one block of a table and take milliseconds, so they need no Ctrl-C check.
template <typename Work>
auto released(const Work& work) {
  const py::gil_scoped_release unlocked;
  return work();
}

std::string_view view(const Bytes& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), length(bytes)};
}

tables::Texts view(const HeldTexts& texts) {
  return {view(texts.first), texts.second.data(), length(texts.second)};
}

// An array that takes over the memory of a vector or string.
template <typename T, typename Container>
Array<T> adopt(Container values) {
  auto held = std::make_unique<Container>(std::move(values));
  const py::capsule owner(held.get(), [](void* it) { delete static_cast<Container*>(it); });
  const Container* kept = held.release();
  return Array<T>(static_cast<py::ssize_t>(kept->size()), reinterpret_cast<const T*>(kept->data()),
                  owner);
}

HeldTexts adopt_texts(tables::TextColumn column) {
  return {adopt<std::uint8_t>(std::move(column.data)),
          adopt<std::int64_t>(std::move(column.bounds))};
}

py::object adopt_column(tables::Column column) {
  if (tables::holds_text(column.kind)) return py::cast(adopt_texts(std::move(column.texts)));
  Array<double> values = adopt<double>(std::move(column.values));
  if (column.kind != Kind::list) return std::move(values);
  return py::make_tuple(values, adopt<std::int64_t>(std::move(column.texts.bounds)));
}

py::list fault_list(const std::vector<tables::Fault>& faults) {
  py::list list;
  for (const tables::Fault& fault : faults) {
    list.append(py::make_tuple(fault.row, fault.column, static_cast<int>(fault.problem),
                               py::bytes(fault.text)));
  }
  return list;
}

tables::CsvLayout read_layout(const py::object& layout) {
  tables::CsvLayout out;
  out.separator = layout.attr("separator").cast<char>();
  out.mark = static_cast<tables::DecimalMark>(layout.attr("mark").cast<std::uint8_t>());
  out.id_column = layout.attr("id_column").cast<std::size_t>();
  out.percent_columns = layout.attr("percent_columns").cast<std::vector<std::size_t>>();
  for (const py::handle kind : layout.attr("kinds")) {
    out.kinds.push_back(static_cast<Kind>(kind.cast<std::uint8_t>()));
  }
  return out;
}

tables::SheetLayout read_sheet_layout(const py::object& layout) {
  tables::SheetLayout out;
  const auto read = [&](const char* name, auto& field) {
    field = layout.attr(name).cast<std::decay_t<decltype(field)>>();
  };
  out.table = read_layout(layout.attr("table"));
  read("first_row", out.first_row);
  read("titles", out.titles);
  read("uncalculated", out.uncalculated);
  read("dates_from_1904", out.dates_from_1904);
  read("format_of_style", out.format_of_style);
  read("labels", out.labels);
  read("merged", out.merged);
  for (const py::handle column : layout.attr("shown")) {
    std::vector<tables::Shown>& formats = out.shown.emplace_back();
    for (const char shown : column.cast<std::string>()) {
      formats.push_back(static_cast<tables::Shown>(shown));
    }
  }
  return out;
}

// A column is (values, None, None), (None, None, texts) or (None, codes, texts).
using GivenColumn =
    std::tuple<std::optional<Array<double>>, std::optional<Indices>, std::optional<HeldTexts>>;

std::vector<tables::OutputColumn> output_columns(const std::vector<GivenColumn>& given,
                                                 std::size_t rows) {
  std::vector<tables::OutputColumn> columns;
  for (const auto& [values, codes, texts] : given) {
    tables::OutputColumn& column = columns.emplace_back();
    if (values) column.values = data_of_length(*values, rows, "values");
    if (codes) column.codes = data_of_length(*codes, rows, "codes");
    if (texts) column.texts = view(*texts);
  }
  return columns;
}

// Strings are copied as they are, and `spell` gives the text of anything else.
HeldTexts texts_from_objects(const py::iterable& objects, const py::function& spell) {
  tables::TextColumn column;
  for (const py::handle object : objects) {
    Py_ssize_t size = 0;
    const char* text =
        py::isinstance<py::str>(object) ? PyUnicode_AsUTF8AndSize(object.ptr(), &size) : nullptr;
    if (text != nullptr) {
      column.add({text, static_cast<std::size_t>(size)});
    } else if (object.is_none()) {
      column.end_cell();
    } else {
      PyErr_Clear();
      column.add(spell(object).cast<std::string>());
    }
  }
  return adopt_texts(std::move(column));
}

Indices fill_records(py::array_t<double, py::array::c_style> records,
                     const std::vector<Array<double>>& columns, std::size_t num_size) {
  const auto count = static_cast<std::size_t>(records.shape(0));
  if (static_cast<std::size_t>(records.size()) != count * (columns.size() + 3)) {
    throw std::invalid_argument("records: each must be three longer than the entries");
  }
  std::vector<tables::Entry> entries;
  for (const Array<double>& column : columns) {
    const bool same = length(column) == 1;
    entries.push_back({data_of_length(column, same ? 1 : count, "entries"), same ? 0U : 1U});
  }
  double* out = records.mutable_data();
  return adopt<std::int64_t>(
      released([&] { return tables::fill_records(entries, num_size, count, out); }));
}

void bind_texts(py::module_& module) {
  module.def("texts_from_objects", &texts_from_objects);
  module.def("texts_from_code_points", [](const Array<std::uint32_t>& points) {
    const auto count = static_cast<std::size_t>(points.shape(0));
    const auto width = static_cast<std::size_t>(points.shape(1));
    return adopt_texts(
        released([&] { return tables::texts_from_code_points(points.data(), count, width); }));
  });
  module.def("texts_from_integers", [](const Indices& values) {
    return adopt_texts(
        released([&] { return tables::texts_from_integers(values.data(), length(values)); }));
  });
  module.def("take_texts", [](const HeldTexts& texts, const Indices& rows) {
    return adopt_texts(
        released([&] { return tables::take(view(texts), rows.data(), length(rows)); }));
  });
  module.def("match_texts", [](const HeldTexts& texts, const HeldTexts& words) {
    return adopt<std::int64_t>(released([&] { return tables::match(view(texts), view(words)); }));
  });
  module.def("text_changes", [](const HeldTexts& ids) {
    return adopt<std::int8_t>(released([&] { return tables::changes(view(ids)); }));
  });
  module.def("text_digests", [](const HeldTexts& texts) {
    return adopt<std::uint64_t>(released([&] { return tables::digests(view(texts)); }));
  });
  module.def("cell_contents", [](const HeldTexts& cells) {
    return adopt<std::uint8_t>(released([&] { return tables::contents(view(cells)); }));
  });
  module.def(
      "read_cells",
      [](const HeldTexts& cells, bool lists, bool percent) {
        std::vector<tables::Fault> faults;
        const py::object column = adopt_column(released([&] {
          return tables::read_cells(view(cells), lists ? Kind::list : Kind::number, percent,
                                    faults);
        }));
        return py::make_tuple(column, fault_list(faults));
      },
      py::arg(), py::arg(), py::arg("percent") = false);
}

void bind_csv(py::module_& module) {
  module.def("cut_csv", [](const Bytes& text, const py::object& given) {
    const tables::CsvLayout layout = read_layout(given);
    const tables::CsvCut cut = released([&] { return tables::cut_csv(view(text), layout); });
    return py::make_tuple(cut.bytes, cut.lines);
  });
  module.def("read_csv", [](const Bytes& text, const py::object& given) {
    const tables::CsvLayout layout = read_layout(given);
    tables::CsvRows rows = released([&] { return tables::read_csv(view(text), layout); });
    py::list columns;
    for (tables::Column& column : rows.columns) columns.append(adopt_column(std::move(column)));
    return py::make_tuple(columns, adopt<std::int64_t>(std::move(rows.lines)),
                          fault_list(rows.faults), py::make_tuple(rows.saw_point, rows.saw_comma));
  });
  module.def("write_csv", [](const std::vector<GivenColumn>& given, std::size_t rows) {
    const std::vector<tables::OutputColumn> columns = output_columns(given, rows);
    return adopt<std::uint8_t>(released([&] { return tables::write_csv(columns, rows); }));
  });
}

// Each `feed` also gives the number of bytes that it has left unread.
void bind_sheets(py::module_& module) {
  using tables::SharedStrings;
  using tables::SheetReader;
  py::class_<SharedStrings>(module, "SharedStrings")
      .def(py::init<>())
      .def("feed", [](SharedStrings& strings, std::string_view xml) {
        released([&] { strings.feed(xml); });
        return xml.size();
      });
  py::class_<SheetReader>(module, "SheetReader")
      .def(py::init([](const SharedStrings& strings, const py::object& layout) {
             return SheetReader(strings, read_sheet_layout(layout));
           }),
           py::keep_alive<1, 2>())
      .def("feed",
           [](SheetReader& reader, std::string_view xml, std::size_t enough) {
             const py::bytes lines(released([&] { return reader.feed(xml, enough); }));
             return py::make_tuple(lines, xml.size());
           })
      .def_property_readonly("ended", &SheetReader::ended)
      .def_property_readonly("row", &SheetReader::row)
      .def_property_readonly("hidden_rows", &SheetReader::hidden_rows)
      .def_property_readonly("saw_formula", &SheetReader::saw_formula);
  module.def("write_sheet", [](const std::vector<GivenColumn>& given, std::size_t rows,
                               std::size_t begin, std::size_t end, std::size_t first_row) {
    const std::vector<tables::OutputColumn> columns = output_columns(given, rows);
    return py::bytes(released(
        [&] { return tables::write_sheet(columns, begin, std::min(end, rows), first_row); }));
  });
}

}  // namespace

void bind_tables(py::module_& module) {
  module.def("fill_records", &fill_records);
  module.def("stop_when", [](const py::function& stop) {
    const py::handle state = PyThreadState_GetDict();
    state[kStopKey] = stop;
  });
  bind_texts(module);
  bind_csv(module);
  bind_sheets(module);
}

}  // namespace snyq::bindings
