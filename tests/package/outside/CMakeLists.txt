# A user's project, which knows only what was installed.
cmake_minimum_required(VERSION 3.25)
project(outside LANGUAGES C CXX)

find_package(precoder 1.0 REQUIRED)

add_executable(in_process in_process.cc)
target_link_libraries(in_process PRIVATE precoder::client precoder::engine)

add_executable(over_grpc over_grpc.cc)
target_link_libraries(over_grpc PRIVATE precoder::client)
