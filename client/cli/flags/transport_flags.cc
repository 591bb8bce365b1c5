#include "client/cli/flags/transport_flags.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/match.h"
#include "client/cli/files/formats/text/plain_text.h"
#include "client/cli/files/formats/text/table.h"
#include "client/cli/files/input_file.h"
#include "client/cli/files/notices.h"
#include "client/cli/files/text.h"
#include "client/cli/flags/enums.h"
#include "core/runtime/errors.h"
#include "core/runtime/status_macros.h"
#include "precoder/messages.h"
#include "proto/options/registry.h"

namespace precoder::cli {
namespace {

// Text keeps its headings, which the readers of arrays would take for a channel's.
absl::StatusOr<std::vector<Column>> LoadColumns(const std::string& path) {
  const auto is_in_path = [&](const char* ending) { return absl::StrContains(path, ending); };
  if (std::ranges::none_of(std::array{".json", ".npy", ".npz", ".mat"}, is_in_path)) {
    ASSIGN_OR_RETURN(const std::string text, ReadText(path));
    ASSIGN_OR_RETURN(Table table, ParseTable(text));
    PostNotices(path, table.notices);
    for (size_t k = 0; k < table.comment_cells.size() && k < table.columns.size(); ++k)
      table.columns[k].heading = table.comment_cells[k];
    return std::move(table.columns);
  }
  ASSIGN_OR_RETURN(const v1::ComplexArray array, LoadArray(path, "mcs"));
  if (array.shape_size() != 2) return BadInput("it must be a matrix, with a row for each MCS");
  std::vector<Column> columns(array.shape(1));
  for (size_t at = 0; const std::complex<double> entry : client::Entries(array))
    columns[at++ % columns.size()].cells.push_back(entry);
  return columns;
}

// The bits per symbol and the code rate: by their headings, or else in that order, perhaps after
// the index and before the efficiency, as TS 38.214 prints them.
absl::StatusOr<std::pair<const Column*, const Column*>> FindMcsColumns(
    const std::vector<Column>& columns) {
  const Column *index = nullptr, *bits = nullptr, *rate = nullptr;
  for (const Column& column : columns) {
    const auto says = [&](std::initializer_list<const char*> words) {
      return HasWord(column.heading, words);
    };
    if (says({"efficiency", "data"})) continue;
    if (says({"rate", "r"})) {
      if (rate == nullptr) rate = &column;
    } else if (says({"bits", "qm", "order", "nbpscs"})) {
      if (bits == nullptr) bits = &column;
    } else if (says({"mcs", "index"})) {
      index = &column;
    }
  }
  if (bits == nullptr || rate == nullptr) {
    if (columns.size() < 2 || columns.size() > 4) {
      return BadInput("it has %d columns; it needs two, or the headings bits and rate",
                      columns.size());
    }
    index = columns.size() > 2 ? columns.data() : nullptr;
    bits = &columns[columns.size() > 2 ? 1 : 0];
    rate = bits + 1;
  }
  for (size_t row = 0; index != nullptr && row < index->cells.size(); ++row) {
    if (index->cells[row] != static_cast<double>(row)) {
      return BadInput("MCS %g stands where %d should; the rows must be in order from MCS 0",
                      index->cells[row].real(), row);
    }
  }
  return std::pair(bits, rate);
}

absl::Status LoadMcsRows(const std::string& path, v1::Transport& transport) {
  ASSIGN_OR_RETURN(const std::vector<Column> columns, LoadColumns(path));
  ASSIGN_OR_RETURN(const auto found, FindMcsColumns(columns));
  const auto [bits, rate] = found;
  for (const Column* column : {bits, rate}) {
    if (!column->label.empty()) {
      return BadInput("%s is not a number; write bits per symbol as in 6, and rates as in 0.75",
                      Quoted(column->label));
    }
  }
  const bool is_scaled =
      std::ranges::all_of(rate->cells, [](std::complex<double> cell) { return cell.real() > 1; });
  if (is_scaled) PostNotices(path, {"its code rates are above 1, so they were divided by 1024"});
  for (size_t k = 0; k < bits->cells.size(); ++k) {
    const std::complex<double> count = bits->cells[k];
    if (!IsWhole(count) || !(count.real() >= 1 && count.real() < 1e9) ||
        rate->cells[k].imag() != 0) {
      return BadInput("MCS %d must have a whole number of bits per symbol, and then a real rate",
                      k);
    }
    v1::McsRow& row = *transport.add_mcs_rows();
    row.set_bits_per_symbol(static_cast<uint32_t>(count.real()));
    row.set_code_rate(rate->cells[k].real() / (is_scaled ? 1024 : 1));
  }
  return bits->cells.empty() ? BadInput("it has no rows") : absl::OkStatus();
}

}  // namespace

TransportFlags::TransportFlags(const std::string& scenario)
    : has_table_(options::DeclarationOf(*v1::Transport::descriptor()->FindFieldByNumber(
                                            v1::Transport::kMcsTableFieldNumber))
                     .Covers(scenario)),
      options_(OptionFlags::Of<v1::Transport>(scenario, {"mcs_table"})) {}

std::vector<Section> TransportFlags::Declare(const char* heading) {
  if (!has_table_) return options_.Declare(heading);
  return Join(Section{heading,
                      {{"--mcs-table", "NAME", &table_,
                        "nr-64qam, nr-256qam, nr-64qam-low, nr-1024qam, wifi, or a file with rows "
                        "of bits per symbol and code rate"}}},
              options_.Declare(heading));
}

absl::Status TransportFlags::Read(v1::Transport& transport) const {
  RETURN_IF_ERROR(options_.Fill(transport));
  const auto name = Parse<v1::McsTableName>("--mcs-table", table_);
  if (name.ok()) {
    transport.set_mcs_table(*name);
    return absl::OkStatus();
  }
  if (std::error_code ignored;
      table_.find_first_of("./") == std::string::npos && !std::filesystem::exists(table_, ignored))
    return BadInput("%s, or a file's path", name.status().message());
  return Prefixed("cannot use " + Quoted(table_) + " as an MCS table: ",
                  LoadMcsRows(table_, transport));
}

}  // namespace precoder::cli
