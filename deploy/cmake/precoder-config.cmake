# find_package(precoder) defines precoder::client, precoder::engine and precoder::proto. They are
# static, so what they use privately is needed too.
include(CMakeFindDependencyMacro)

find_dependency(Boost)
find_dependency(OpenSSL)
find_dependency(Protobuf)
find_dependency(ZLIB)
find_dependency(absl CONFIG)
find_dependency(Eigen3 CONFIG)
find_dependency(gRPC CONFIG)
find_dependency(hwy CONFIG)
find_dependency(TBB CONFIG)
find_dependency(PkgConfig)
pkg_check_modules(xxhash REQUIRED QUIET IMPORTED_TARGET libxxhash)

include(${CMAKE_CURRENT_LIST_DIR}/precoder-targets.cmake)
