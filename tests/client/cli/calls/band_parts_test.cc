// A band in parts against the whole, over drawn requests.

#include "client/cli/calls/band_parts.h"

#include <google/protobuf/text_format.h>
#include <google/protobuf/util/message_differencer.h>
#include <gtest/gtest.h>

#include <random>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/cli/calls/design_batch.h"
#include "tests/support/process.h"
#include "tests/support/requests.h"

namespace precoder::testing {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Request = v1::DesignPrecoderRequest;
using Fields = std::set<std::string>;

class Drawer {
 public:
  // A small band with any options, many of which do not go together.
  Request Draw() {
    Request request;
    // A few have several groups in each part.
    const uint32_t subcarriers = Below(16) == 0 ? 130 + Below(9) : 1 + Below(9);
    const uint32_t tx = 1 + Below(2);
    v1::Link& link = *request.mutable_link();
    *link.mutable_channel() = RandomArray({subcarriers, 1 + Below(3), tx}, engine_());
    Merge(request, {"link { noise { variance: 0.3 } }", "link { noise { snr_db: 4.1 } }",
                    "link { noise { snr_db: 13 } }"});
    Merge(request, {"", "link { power: 0.7 }"});
    Merge(request, {"", "", "link { streams: 1 }"});
    Merge(request, {"", "link { band { unused: 0 } }", "link { band { unused: [1, 2] } }"});
    if (Below(4) > 0) link.mutable_band()->set_group_size(1 + Below(tx == 1 ? 4 : 2));
    link.mutable_band()->set_grouping(DrawEnum<v1::Grouping>());
    DrawModulations(link);
    Merge(request, {"", "evaluate: true", "evaluate: true tolerance: 0.05 seed: 3"});
    Merge(request, {"", "precoder_dtype: DTYPE_COMPLEX64", "precoder_dtype: DTYPE_COMPLEX128"});
    if (Below(2) == 0) request.set_receiver(DrawEnum<v1::Receiver>());
    if (Below(2) == 0) request.set_method(DrawEnum<v1::Method>());
    DrawMethodOptions(request);
    if (subcarriers < 10 && Below(4) == 0) {
      link.mutable_band()->clear_group_size();
      Merge(request, {"link { band { subband_size: 4 } }", "link { antenna_power: 0.3 }",
                      "link { antenna_power: 0.3 band { subband_size: 2 } }"});
      if (Below(2) == 0) {
        request.clear_power_caps();
        request.clear_block_size();
        request.clear_max_block_bits();
      }
    }
    return request;
  }

 private:
  void DrawModulations(v1::Link& link) {
    const uint32_t streams = link.has_streams() ? link.streams() : link.channel().shape(2);
    const uint32_t counts[] = {1, streams, streams * std::max(1U, link.band().group_size())};
    const char* names[] = {"bpsk", "qpsk", "qpsk", "16qam"};
    const uint32_t choices = link.band().group_size() * streams > 2 ? 3 : 4;
    for (uint32_t count = counts[Below(3)]; count > 0; --count)
      *link.add_modulations() = client::ParseModulation(names[Below(choices)]).value();
  }

  void DrawMethodOptions(Request& request) {
    const std::string brief = "search { restarts: 1 max_iterations: 4 }";
    const std::string sampled = "search { restarts: 1 max_iterations: 4 samples: 64 }";
    switch (request.method()) {
      case v1::METHOD_UNSPECIFIED:
      case v1::METHOD_AUTO:
        Merge(request, {"", "block_size: 1", "block_size: 2", "max_block_bits: 4"});
        Merge(request,
              {"", "power_caps: 0.5", "power_caps: 1.1", "power_caps: 3", "power_caps: 9"});
        Merge(request, {"", "power_scope: POWER_SCOPE_GROUP", "seed: 5"});
        return Merge(request, {"", "", "", "effort: EFFORT_BEST " + sampled});
      case v1::METHOD_GRID:
        return Merge(request, {"", "search { grid_levels: 2 }"});
      case v1::METHOD_TWO_STEP_BOUND:
        return Merge(request, {brief});
      case v1::METHOD_TWO_STEP:
      case v1::METHOD_GRADIENT:
        return Merge(request, {sampled});
      default:
        return;
    }
  }

  uint32_t Below(size_t count) { return engine_() % count; }

  template <class Enum>
  Enum DrawEnum() {
    const auto& type = *google::protobuf::GetEnumDescriptor<Enum>();
    return static_cast<Enum>(type.value(static_cast<int>(Below(type.value_count())))->number());
  }

  // Adds one of them.
  void Merge(Request& request, const std::vector<std::string>& texts) {
    ASSERT_TRUE(
        google::protobuf::TextFormat::MergeFromString(texts[Below(texts.size())], &request));
  }

  std::mt19937_64 engine_{19};
};

bool HoldsOptions(const FieldDescriptor& field) {
  return field.name() == "link" || field.name() == "band" || field.name() == "noise" ||
         field.name() == "search";
}

void RemoveThoseSet(const Message& message, Fields& fields) {
  std::vector<const FieldDescriptor*> set;
  message.GetReflection()->ListFields(message, &set);
  for (const FieldDescriptor* field : set) {
    fields.erase(field->name());
    if (HoldsOptions(*field))
      RemoveThoseSet(message.GetReflection()->GetMessage(message, field), fields);
  }
}

Fields FieldsOf(const Descriptor& type) {
  Fields fields;
  for (int index = 0; index < type.field_count(); ++index) {
    const FieldDescriptor& field = *type.field(index);
    fields.insert(field.name());
    if (HoldsOptions(field)) fields.merge(FieldsOf(*field.message_type()));
  }
  return fields;
}

// Empty if they are equal, bit for bit, but for what the parts can only bound or round.
std::string Differences(v1::DesignPrecoderResponse parts, v1::DesignPrecoderResponse whole) {
  EXPECT_NEAR(parts.rate().bits(), whole.rate().bits(), 1e-14);
  EXPECT_GE(parts.rate().standard_error(), whole.rate().standard_error() * (1 - 1e-6));
  for (v1::DesignPrecoderResponse* response : {&parts, &whole}) {
    if (!response->has_rate()) continue;
    response->mutable_rate()->clear_bits();
    response->mutable_rate()->clear_standard_error();
  }
  std::string report;
  google::protobuf::util::MessageDifferencer differencer;
  differencer.ReportDifferencesToString(&report);
  return differencer.Compare(parts, whole) ? "" : "differences:\n" + report.substr(0, 500);
}

TEST(BandParts, EqualTheWholeForEveryOption) {
  constexpr int kDraws = 400;
  const Daemon daemon({"--cache-mib=0"});
  const cli::Service service(client::Client(daemon.address), {}, daemon.address, {},
                             std::make_shared<cli::Journal>("", [] { return ""; }));
  Fields untried = FieldsOf(*Request::descriptor());
  Drawer drawer;
  for (int draw = 0; draw < kDraws; ++draw) {
    Request request = drawer.Draw();
    ASSERT_TRUE(cli::BandParts::CanSplit(request));
    const auto whole = service.Call(request);
    const auto parts = cli::DesignInParts(service, request, 2);
    request.mutable_link()->mutable_channel()->clear_values();
    SCOPED_TRACE(absl::StrCat("draw ", draw, ": ", request.ShortDebugString()));
    EXPECT_EQ(parts.status().code(), whole.status().code());
    if (!whole.ok() || !parts.ok()) continue;
    EXPECT_EQ(Differences(parts->response, whole->response), "");
    RemoveThoseSet(request, untried);
  }
  // A new option must be drawn above, or keep a band whole.
  EXPECT_EQ(untried,
            Fields({"statistical", "relay", "multiple_access", "broadcast", "channel_taps",
                    "align_phases", "time_budget_seconds", "start_precoders", "same_rank",
                    "codebook", "cyclic_shifts", "subcarrier_numbers", "mu_mimo", "objective"}));
}

TEST(BandParts, AreNotMadeWhereGroupsDependOnEachOtherOrOnTheirPlace) {
  for (const char* text :
       {"link { channel_taps { fft_size: 4 } }", "align_phases: true", "power_caps: [1, 2, 1, 2]",
        "power_scope: POWER_SCOPE_BAND", "search { time_budget_seconds: 1 }",
        "search { start_precoders {} }", "same_rank: true", "codebook {}",
        "link { band { cyclic_shifts: WLAN_FORMAT_HT } }"}) {
    Request request = BandRequest(4, "qpsk", v1::METHOD_AUTO);
    ASSERT_TRUE(google::protobuf::TextFormat::MergeFromString(text, &request));
    EXPECT_FALSE(cli::BandParts::CanSplit(request)) << text;
  }
}

}  // namespace
}  // namespace precoder::testing
