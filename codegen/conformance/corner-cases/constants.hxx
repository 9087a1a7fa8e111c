#pragma once
#include "constants.hxx"
#define AXES (LIMIT / 3) // two
namespace lab {
static constexpr unsigned LIMIT = 6;
typedef float Real;
enum Colour { Red = 2, Green, Blue = Green << 1 };
}
