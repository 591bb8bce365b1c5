#ifndef PRECODER_CLIENT_CLI_OUTPUT_REPORT_H_
#define PRECODER_CLIENT_CLI_OUTPUT_REPORT_H_

#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "absl/types/span.h"
#include "client/cli/files/json.h"
#include "client/cli/files/output_files.h"
#include "client/cli/output/chart.h"
#include "precoder/v1/array.pb.h"
#include "precoder/v1/design.pb.h"
#include "precoder/v1/power.pb.h"

namespace precoder::cli {

// A command's output: as text for people and as JSON, with its charts and files.
struct Report {
  std::string summary;
  Json json;
  // For --plot.
  std::vector<Chart> charts;
  // They are written once everything else has gone well.
  std::vector<OutputFile> files;

  // Adds "label  text" to the summary, in columns.
  void AddLine(const char* label, const std::string& text);

  // How the file was read, unless that is empty, and what the channel was taken for.
  void AddChannel(const std::string& read, const std::string& channel);

  // Puts them at the top of the summary, and in the JSON as one "notice".
  void AddNotices(const std::vector<std::string>& notices);

  // Adds the rate to both forms. It is in bits per `unit`.
  void AddRate(const v1::Rate& rate, const char* unit);

  // The same, with each group's rate.
  void AddGroupRates(const v1::Rate& rate, bool band);

  // Each user's rate, averaged over a band, and their sum.
  void AddUserRates(const v1::RealArray& bits, const v1::DesignPrecoderResponse& response);

  // Adds "label  what, in 4.2 ms", and what every response says of itself.
  template <class Answer>
  void AddCall(const char* label, const std::string& what, const Answer& answer) {
    AddCall(label, what, answer.seconds, answer.response.cached(), answer.response.converged());
  }
  void AddCall(const char* label, const std::string& what, double seconds, bool cached,
               bool converged);

  // The same for a design, with how it was obtained.
  void AddDesign(const std::string& what, const v1::DesignPrecoderResponse& response,
                 double seconds, bool has_subbands = false);

  // The same for powers, with their sum.
  void AddAllocation(const std::string& method, const v1::PowerAllocationResponse& response,
                     double seconds);
};

// The first few, as "0.25, 1.5, 3, ...".
std::string DescribeNumbers(absl::Span<const double> numbers);

// As nested lists.
Json ToJson(const v1::RealArray& array);

// "3 groups", "1 group".
std::string Counted(int64_t count, const std::string& noun);

// "4.2 ms", "1.3 s".
std::string DescribeTime(double seconds);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_OUTPUT_REPORT_H_
