cmake_minimum_required(VERSION 3.20)
project(snyq_example LANGUAGES CXX)

find_package(snyq 1 REQUIRED)
add_executable(screen_requests screen_requests.cpp)
target_link_libraries(screen_requests PRIVATE snyq::snyq)
add_executable(screen_sites screen_sites.cpp)
target_link_libraries(screen_sites PRIVATE snyq::snyq)
