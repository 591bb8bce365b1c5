#include "core/runtime/cpu_quota.h"

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <map>

namespace precoder {
namespace {

std::optional<double> QuotaWith(const std::map<std::string, std::string>& files) {
  std::string root = (std::filesystem::temp_directory_path() / "precoder-test-XXXXXX").string();
  EXPECT_NE(mkdtemp(root.data()), nullptr);
  for (const auto& [path, text] : files) {
    std::filesystem::create_directories(std::filesystem::path(root + path).parent_path());
    std::ofstream(root + path) << text;
  }
  const std::optional<double> quota = ReadCpuQuota(root);
  std::filesystem::remove_all(root);
  return quota;
}

TEST(CpuQuota, IsTheLeastOfAGroupAndItsParents) {
  EXPECT_EQ(QuotaWith({{"/proc/self/cgroup", "0::/pod/one\n"},
                       {"/sys/fs/cgroup/cpu.max", "800000 100000\n"},
                       {"/sys/fs/cgroup/pod/cpu.max", "150000 100000\n"},
                       {"/sys/fs/cgroup/pod/one/cpu.max", "max 100000\n"}}),
            1.5);
}

TEST(CpuQuota, ReadsVersion1InsideAContainer) {
  EXPECT_EQ(QuotaWith({{"/proc/self/cgroup", "5:cpuset:/a\n4:cpu,cpuacct:/docker/a\n"},
                       {"/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n"},
                       {"/sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"}}),
            0.5);
}

TEST(CpuQuota, MayBeAbsent) {
  EXPECT_EQ(QuotaWith({}), std::nullopt);
  EXPECT_EQ(QuotaWith({{"/proc/self/cgroup", "4:cpu:/\n"},
                       {"/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n"},
                       {"/sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"}}),
            std::nullopt);
}

}  // namespace
}  // namespace precoder
