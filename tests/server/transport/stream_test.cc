// StreamDesigns, over a loopback socket.

#include <gtest/gtest.h>

#include <stop_token>

#include "tests/support/requests.h"
#include "tests/support/service.h"
#include "tests/support/status.h"

namespace precoder::testing {
namespace {

TEST_F(Service, AStreamGivesEachChunkWhatASingleCallWould) {
  client::DesignStream stream = client.StreamDesigns();
  for (const int subcarriers : {4, 64, 2}) {
    const v1::DesignPrecoderRequest chunk = BandRequest(subcarriers, "qpsk", v1::METHOD_AUTO);
    const std::string streamed = stream.Design(chunk).value().precoders().SerializeAsString();
    EXPECT_EQ(streamed, client.DesignPrecoder(chunk).value().precoders().SerializeAsString());
  }
}

TEST_F(Service, ABadChunkEndsItsStreamWithTheCause) {
  client::DesignStream stream = client.StreamDesigns();
  const v1::DesignPrecoderRequest good = BandRequest(2, "qpsk", v1::METHOD_AUTO);
  v1::DesignPrecoderRequest bad = good;
  bad.mutable_link()->clear_noise();
  EXPECT_TRUE(stream.Design(good).ok());
  EXPECT_THAT(stream.Design(bad), IsBadInput("noise"));
  EXPECT_THAT(stream.Design(good), IsBadInput("noise"));
}

TEST_F(Service, ALongChunkReportsProgressAndCanBeCancelled) {
  std::stop_source source;
  client::DesignStream stream = client.StreamDesigns({.stop = source.get_token()});
  v1::DesignPrecoderRequest chunk = BandRequest(400, "qpsk", v1::METHOD_AUTO);
  chunk.set_effort(v1::EFFORT_BEST);
  chunk.mutable_search()->set_restarts(2);
  const auto result = stream.Design(chunk, [&](int done, int total) {
    EXPECT_EQ(total, 200);
    EXPECT_LT(done, total);
    source.request_stop();
  });
  EXPECT_TRUE(absl::IsCancelled(result.status())) << result.status();
  EXPECT_TRUE(Design(identity).ok());
}

}  // namespace
}  // namespace precoder::testing
