# Programs that use what 1.1 added. They never change, and are run as those of 1.0 are.
cmake_minimum_required(VERSION 3.25)
project(programs LANGUAGES C CXX)

find_package(precoder 1.1 REQUIRED)

add_executable(additions_1_1 additions.cpp)
target_link_libraries(additions_1_1 PRIVATE precoder::client precoder::engine)
