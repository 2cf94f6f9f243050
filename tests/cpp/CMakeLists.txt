cmake_minimum_required(VERSION 3.20)
project(snyq_tests LANGUAGES CXX)

find_package(snyq 1 REQUIRED)
add_executable(test_header test_header.cpp)
target_link_libraries(test_header PRIVATE snyq::snyq)
add_executable(test_sites test_sites.cpp)
target_link_libraries(test_sites PRIVATE snyq::snyq)
