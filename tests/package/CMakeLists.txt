# A user's project. It takes TrunkFE from TRUNKFE_GIT_URL if that is set, and else as installed.
cmake_minimum_required(VERSION 3.21)
project(consumer CXX)

if(TRUNKFE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(TrunkFE GIT_REPOSITORY "${TRUNKFE_GIT_URL}" GIT_TAG "${TRUNKFE_GIT_TAG}")
  FetchContent_MakeAvailable(TrunkFE)
else()
  find_package(TrunkFE 0.1 REQUIRED)
endif()

add_executable(consumer consumer.cc)
target_link_libraries(consumer TrunkFE::TrunkFE)
if(DEFINED SETUP_FLAVOR)
  find_package(deal.II QUIET REQUIRED)
  deal_ii_setup_target(consumer ${SETUP_FLAVOR})
endif()
