add_executable(soak soak.cc)
target_link_libraries(soak PRIVATE precoder::client precoder_programs)
# It judges only how calls end, never their times.
add_test(NAME Soak.BrieflyAtTwiceCapacity COMMAND soak 3)

add_executable(crowd crowd.cc)
target_link_libraries(crowd PRIVATE precoder::client precoder_programs)
