#ifndef PRECODER_CLIENT_CLI_REPORT_H_
#define PRECODER_CLIENT_CLI_REPORT_H_

#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "precoder/v1/array.pb.h"
#include "precoder/v1/information.pb.h"

namespace precoder::cli {

using Json = nlohmann::ordered_json;

// What a command has to say, in both of its forms.
struct Report {
  std::string summary;
  Json json;

  // Adds "label  text" to the summary, in columns.
  void AddLine(const char* label, const std::string& text);

  // Adds the rate to both forms.
  void AddRate(const v1::Rate& rate, bool band);
};

// "1024 x 4 x 4".
std::string DescribeShape(const v1::ComplexArray& array);

// "3 groups", "1 group".
std::string Counted(int64_t count, const std::string& noun);

// "4.2 ms", "1.3 s".
std::string DescribeTime(double seconds);

}  // namespace precoder::cli

#endif  // PRECODER_CLIENT_CLI_REPORT_H_
