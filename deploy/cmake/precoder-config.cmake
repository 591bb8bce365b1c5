# find_package(precoder) defines precoder::core and precoder::client. They are static, so what they
# use privately is needed too.
include(CMakeFindDependencyMacro)

find_dependency(Boost)
find_dependency(Protobuf)
find_dependency(ZLIB)
find_dependency(absl CONFIG)
find_dependency(Eigen3 CONFIG)
find_dependency(gRPC CONFIG)
find_dependency(hwy CONFIG)
find_dependency(TBB CONFIG)

include(${CMAKE_CURRENT_LIST_DIR}/precoder-targets.cmake)
