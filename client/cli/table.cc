#include "client/cli/table.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "client/cli/text.h"
#include "client/cpp/messages.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"

namespace precoder::cli {
namespace {

using Cells = std::vector<std::string>;
using Number = std::complex<double>;

// Only ASCII matters to a table of numbers, apart from a typeset minus and blanks that do not
// break.
absl::StatusOr<std::string> ToAscii(const std::string& bytes) {
  const bool big = bytes.starts_with("\xfe\xff") || (bytes.size() > 1 && bytes[0] == 0);
  const bool little = bytes.starts_with("\xff\xfe") || (bytes.size() > 1 && bytes[1] == 0);
  std::string text;
  for (size_t at = 0; big != little && at + 1 < bytes.size(); at += 2) {
    const int unit =
        static_cast<uint8_t>(bytes[at + little]) << 8 | static_cast<uint8_t>(bytes[at + big]);
    if (unit == 0xfeff) continue;
    text += unit < 0x80 ? static_cast<char>(unit) : unit == 0x2212 ? '-' : unit == 0xa0 ? ' ' : '?';
  }
  if (big == little) {
    text = absl::StrReplaceAll(
        bytes, {{"\xef\xbb\xbf", ""}, {"\xe2\x88\x92", "-"}, {"\xc2\xa0", " "}, {"\xa0", " "}});
  }
  if (text.find('\0') != std::string::npos) {
    return BadInput("it is neither a .npy file nor text in UTF-8 or UTF-16");
  }
  return absl::StrReplaceAll(text, {{"\r\n", "\n"}, {"\r", "\n"}, {"\x1a", ""}});
}

struct Line {
  int number;
  std::string text;
};

std::vector<Line> LinesWithContent(const std::string& text) {
  std::vector<Line> lines;
  for (int number = 0; absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    const absl::string_view start = absl::StripLeadingAsciiWhitespace(line);
    if (absl::StartsWith(start, "%") || absl::StartsWith(start, "#") ||
        absl::StartsWith(start, "//")) {
      continue;
    }
    line = line.substr(0, line.find(" #"));
    const size_t last = line.find_last_not_of(" \t,;");
    if (line.find_first_not_of(" \t,;\"") == absl::string_view::npos) continue;
    lines.push_back({number, std::string(line.substr(0, last + 1))});
  }
  return lines;
}

// A blank delimiter stands for any run of blanks, except around the sign in "1 + 2j".
Cells SplitCells(const std::string& line, char delimiter) {
  Cells cells(1);
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') {
      quoted = !quoted;
    } else if (!quoted && (c == delimiter || (delimiter == ' ' && c == '\t'))) {
      cells.emplace_back();
    } else {
      cells.back() += c;
    }
  }
  for (std::string& cell : cells) absl::StripAsciiWhitespace(&cell);
  if (delimiter == ' ') std::erase(cells, "");
  for (size_t i = 1; delimiter == ' ' && i + 1 < cells.size(); ++i) {
    if (cells[i] != "+" && cells[i] != "-") continue;
    cells[i - 1] += cells[i] + cells[i + 1];
    cells.erase(cells.begin() + i, cells.begin() + i + 2);
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

std::optional<Number> ReadCell(std::string cell) {
  // A heading may be a lone i or j.
  if (cell == "i" || cell == "j") return std::nullopt;
  std::replace(cell.begin(), cell.end(), ',', '.');
  return ToComplex(std::move(cell));
}

// Reads the lines with one delimiter.
class Reader {
 public:
  explicit Reader(char delimiter) : delimiter_(delimiter) {}

  absl::Status Add(const Line& line) {
    Cells cells = SplitCells(line.text, delimiter_);
    if (rows_ == 0 && IsTitle(line, cells)) {
      headings_ = std::move(cells);
      return absl::OkStatus();
    }
    // pandas numbers its rows, in a column without a heading.
    if (headings_.size() == cells.size() && headings_[0].empty() &&
        cells[0] == std::to_string(rows_)) {
      cells.erase(cells.begin());
    }
    for (const std::string& cell : cells) RETURN_IF_ERROR(AddCell(line, cell));
    if (rows_ == 0) columns_ = cells.size();
    if (cells.size() != columns_) {
      return BadInput("line %d has %d numbers, but the lines above it have %d%s", line.number,
                      cells.size(), columns_,
                      delimiter_ == ',' && cells.size() + columns_ == 3
                          ? "; if those are decimal commas, use points"
                          : "");
    }
    ++rows_;
    return absl::OkStatus();
  }

  // How far it got.
  size_t numbers() const { return numbers_.size(); }
  size_t columns() const { return columns_; }

  Table Take() && {
    std::erase(headings_, "");
    if (headings_.size() != columns_) headings_.clear();
    for (std::string& heading : headings_) absl::AsciiStrToLower(&heading);
    return {client::MakeArray({rows_, static_cast<uint32_t>(columns_)}, numbers_),
            std::move(headings_)};
  }

 private:
  // It starts with a word, or with a cell left empty above the rows' numbers. A word among numbers
  // may be a slip of the keyboard instead, and is not passed over.
  static bool IsTitle(const Line& line, const Cells& cells) {
    if (cells[0].empty()) {
      // pandas numbers its columns too, unless they have names.
      for (size_t i = 1; i < cells.size(); ++i) {
        if (ReadCell(cells[i]) && cells[i] != std::to_string(i - 1)) return false;
      }
      return true;
    }
    const size_t start = line.text.find_first_not_of(" \t\"(+-.");
    if (start == std::string::npos || absl::ascii_isdigit(line.text[start]) || ReadCell(cells[0])) {
      return false;
    }
    const bool has_word = cells[0].size() > 1 && !absl::ascii_isdigit(cells[0][1]) &&
                          cells[0][1] != '.' && cells[0][1] != ',';
    return has_word || std::none_of(cells.begin(), cells.end(), [](const std::string& cell) {
             return cell.size() > 1 && absl::ascii_isdigit(cell.back());
           });
  }

  absl::Status AddCell(const Line& line, const std::string& cell) {
    const std::optional<Number> number = ReadCell(cell);
    if (!number) {
      return BadInput("line %d has %s, which is not a number", line.number,
                      cell.empty() ? "an empty cell" : Quoted(cell.substr(0, 40)));
    }
    has_points_ |= cell.find('.') != std::string::npos;
    has_commas_ |= cell.find(',') != std::string::npos;
    if (has_points_ && has_commas_) {
      return BadInput(
          "by line %d it has both points and commas within numbers, so one may part "
          "thousands; save it without those",
          line.number);
    }
    numbers_.push_back(*number);
    return absl::OkStatus();
  }

  char delimiter_;
  Cells headings_;
  std::vector<Number> numbers_;
  uint32_t rows_ = 0;
  size_t columns_ = 0;
  bool has_points_ = false;
  bool has_commas_ = false;
};

}  // namespace

absl::StatusOr<Table> ParseTable(const std::string& bytes) {
  ASSIGN_OR_RETURN(const std::string text, ToAscii(bytes));
  const std::vector<Line> lines = LinesWithContent(text);
  absl::Status failure = BadInput("it holds no numbers");
  size_t furthest = 0;
  bool failed = false;
  // Numbers may hold commas and blanks but never the others, so those go first.
  for (const char delimiter : {';', '\t', '|', ',', ' '}) {
    const auto has_it = [&](const Line& line) {
      return absl::StrContains(absl::StripAsciiWhitespace(line.text), delimiter);
    };
    if (lines.empty() ||
        (delimiter != ' ' && !has_it(lines.back()) && !has_it(lines[lines.size() / 2]))) {
      continue;
    }
    Reader reader(delimiter);
    absl::Status status;
    for (size_t i = 0; status.ok() && i < lines.size(); ++i) status = reader.Add(lines[i]);
    // One column with decimal commas would look just like two with some cells missing.
    const bool ambiguous = failed && delimiter == ' ' && reader.columns() == 1;
    if (status.ok() && reader.numbers() > 0 && !ambiguous) return std::move(reader).Take();
    if (status.ok() || (failed && reader.numbers() <= furthest)) continue;
    failed = true;
    furthest = reader.numbers();
    failure = status;
  }
  return failure;
}

}  // namespace precoder::cli
