#include "precoder/engine.h"

#include <gtest/gtest.h>

#include "tests/support/requests.h"
#include "tests/support/scenarios.h"
#include "tests/support/service.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

template <class Request, class Answer, class Served>
void ExpectSameAnswers(const std::vector<std::string>& texts,
                       Answer (*in_process)(const Request&, const engine::CallOptions&),
                       const Served& served) {
  for (const std::string& text : texts) {
    const Request request = With(Request(), text);
    const std::string expected = Printed(served(request).value());
    EXPECT_EQ(Printed(in_process(request, {}).value()), expected) << text;
    EXPECT_EQ(Printed(in_process(request, {.parallel = false}).value()), expected) << text;
  }
}

TEST_F(Service, GivesTheSameAnswersInProcess) {
  ExpectSameAnswers(DesignRequests(), engine::DesignPrecoder,
                    [&](const auto& request) { return client.DesignPrecoder(request); });
  ExpectSameAnswers(InformationRequests(), engine::MutualInformation,
                    [&](const auto& request) { return client.MutualInformation(request); });
  ExpectSameAnswers(PowerRequests(), engine::PowerAllocation,
                    [&](const auto& request) { return client.PowerAllocation(request); });
  ExpectSameAnswers(AdaptRequests(), engine::AdaptLink,
                    [&](const auto& request) { return client.AdaptLink(request); });
  ExpectSameAnswers(RegionRequests(), engine::CapacityRegion,
                    [&](const auto& request) { return client.CapacityRegion(request); });
  ExpectSameAnswers(SimulationRequests(), engine::SimulateLink,
                    [&](const auto& request) { return client.SimulateLink(request); });
}

TEST(Engine, RefusesBadInputAndStops) {
  const auto request = With(v1::DesignPrecoderRequest(), kLink);
  EXPECT_THAT(engine::DesignPrecoder(With(request, "block_size: 0")), IsBadInput("block_size"));
  std::stop_source stop;
  stop.request_stop();
  EXPECT_TRUE(
      absl::IsCancelled(engine::DesignPrecoder(request, {.stop = stop.get_token()}).status()));
}

TEST(Engine, StopsAtItsDeadline) {
  using std::chrono::milliseconds;
  // Far more work than that.
  v1::DesignPrecoderRequest request = BandRequest(2, "16qam", v1::METHOD_TWO_STEP);
  request.mutable_search()->set_restarts(20);
  for (const int timeout : {-1, 0, 20}) {
    EXPECT_THAT(engine::DesignPrecoder(request, {.timeout = milliseconds(timeout)}),
                FailsWith(absl::StatusCode::kDeadlineExceeded, "deadline"));
  }
  EXPECT_TRUE(engine::DesignPrecoder(With(v1::DesignPrecoderRequest(), kLink),
                                     {.timeout = std::chrono::duration<double>(INFINITY)})
                  .ok());
}

template <class Real>
class Buffers : public ::testing::Test {
 protected:
  using Entries = std::vector<std::complex<Real>>;

  Buffers() { outline.mutable_link()->mutable_channel()->clear_values(); }

  // Its last group is smaller, so zeros must be written too.
  v1::DesignPrecoderRequest whole = BandRequest(5, "qpsk", v1::METHOD_AUTO);
  v1::DesignPrecoderRequest outline = whole;
  const Entries channel{client::Entries(whole.link().channel()).begin(),
                        client::Entries(whole.link().channel()).end()};
  Entries precoders = Entries(3 * 4 * 4 + 1, 7);
};
using Precisions = ::testing::Types<double, float>;
TYPED_TEST_SUITE(Buffers, Precisions);

TYPED_TEST(Buffers, GetWhatTheMessageWould) {
  *this->whole.mutable_link()->mutable_channel() = client::MakeArray(
      {5, 2, 2}, std::vector<std::complex<double>>(this->channel.begin(), this->channel.end()));
  v1::DesignPrecoderResponse expected = engine::DesignPrecoder(this->whole).value();
  const auto entries = client::Entries(expected.precoders());
  typename TestFixture::Entries written(entries.begin(), entries.end());
  written.emplace_back(7);
  expected.mutable_precoders()->clear_values();

  EXPECT_EQ(Printed(engine::DesignInto(this->outline, this->channel, this->precoders).value()),
            Printed(expected));
  EXPECT_EQ(this->precoders, written);
}

TYPED_TEST(Buffers, MustFitTheRequest) {
  const auto design = [&](const v1::DesignPrecoderRequest& request) {
    return engine::DesignInto(request, this->channel, this->precoders);
  };
  EXPECT_THAT(design(this->whole), IsBadInput("channel has entries of its own"));
  EXPECT_THAT(design({}), IsBadInput("link.channel is not set"));
  EXPECT_THAT(design(With(this->outline, "block_size: 0")), IsBadInput("block_size is 0"));
  EXPECT_THAT(design(With(this->outline, "precoder_dtype: DTYPE_COMPLEX64")),
              IsBadInput("precoder_dtype is set"));
  EXPECT_THAT(
      engine::DesignInto(this->outline, std::span(this->channel).first(19), this->precoders),
      IsBadInput("(5, 2, 2), which takes 20 entries, but it has 19"));
  this->precoders.resize(47);
  EXPECT_THAT(design(this->outline), IsBadInput("take 48 entries, but their buffer has 47"));
}

}  // namespace
}  // namespace precoder::testing
