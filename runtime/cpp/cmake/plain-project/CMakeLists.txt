# The top file for a project that has none of its own.
cmake_minimum_required(VERSION 3.16)
project(dueca_class C CXX)
set(CMAKE_CXX_STANDARD 17)
find_package(DUECA REQUIRED)
string(TOLOWER "${DUECA_SCRIPT_LANGUAGE}" SCRIPTLANG)
dueca_setup_project(${SCRIPTLANG} extra dusime)
add_executable(dueca_run.x "${CMAKE_BINARY_DIR}/empty.cxx")
target_link_libraries(dueca_run.x PRIVATE ${PROJECT_MODULES} ${PROJECT_LIBRARIES} ${DUECA_LIBRARIES})
