#include "core/model/mcs.h"

#include <gmock/gmock.h>

#include "tests/support/status.h"

namespace precoder::testing {
namespace {

// The spectral efficiencies that TS 38.214 prints beside the first and last rows.
TEST(McsTable, NrHasTheStandardsSizesAndEfficiencies) {
  using enum McsTableName;
  for (const auto& [name, size, lowest, highest, lowest_cqi] :
       {std::tuple{kNr64qam, 29, 0.2344, 5.5547, 0.1523},
        {kNr256qam, 28, 0.2344, 7.4063, 0.1523},
        {kNr64qamLow, 29, 0.0586, 4.5234, 0.0586},
        {kNr1024qam, 27, 0.2344, 9.2578, 0.1523}}) {
    const McsTable table = McsTable::Named(name);
    ASSERT_EQ(table.entries().size(), size);
    ASSERT_EQ(table.cqi_entries().size(), 15);
    EXPECT_NEAR(table.entries().front().efficiency(), lowest, 1e-4);
    EXPECT_NEAR(table.entries().back().efficiency(), highest, 1e-4);
    EXPECT_NEAR(table.cqi_entries().front().efficiency(), lowest_cqi, 1e-4);
    EXPECT_EQ(table.cqi_entries().back(), table.entries().back());
    EXPECT_EQ(table.cqi_target(), name == kNr64qamLow ? 1e-5 : 0.1);
  }
}

// The data rates of one stream in 20 MHz: 234 subcarriers every 13.6 microseconds.
TEST(McsTable, WifiHasThePublishedDataRates) {
  constexpr double kMegabits[] = {8.6,  17.2,  25.8,  34.4,  51.6,  68.8,  77.4,
                                  86.0, 103.2, 114.7, 129.0, 143.4, 154.9, 172.1};
  const McsTable table = McsTable::Named(McsTableName::kWifi);
  for (size_t mcs = 0; mcs < std::size(kMegabits); ++mcs)
    EXPECT_NEAR(table.At(mcs)->efficiency() * 234 / 13.6, kMegabits[mcs], 0.051);
  EXPECT_THAT(table.At(14), IsBadInput("MCS 0 to 13"));
}

TEST(McsTable, ChecksAUsersRows) {
  using enum CodeStandard;
  EXPECT_EQ(McsTable::Custom(kWifi, {{4, 0.67}})->entries()[0].code_rate, 2.0 / 3);
  EXPECT_THAT(McsTable::Custom(kWifi, {{4, 0.5}, {4, 0.7}}), IsBadInput("mcs_rows[1].code_rate"));
  EXPECT_THAT(McsTable::Custom(kNr, {{4, NAN}}), IsBadInput("mcs_rows[0].code_rate is nan"));
  EXPECT_THAT(McsTable::Custom(kNr, {{16, 0.5}}), IsBadInput("bits_per_symbol is 16"));
  EXPECT_THAT(McsTable::Custom(kNr, std::vector<Mcs>(65)), IsBadInput("from 1 to 64"));
}

}  // namespace
}  // namespace precoder::testing
