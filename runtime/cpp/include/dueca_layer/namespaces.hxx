// The macros for DUECA's namespace, and the version that modules test in `#if`.
#pragma once

#define DUECA_NS dueca
#define CCDUECA_NS ::dueca
#define DUECA_NS_START namespace dueca {
#define DUECA_NS_END }
#define PRINT_NS_START namespace std {
#define PRINT_NS_END }
#define USING_DUECA_NS using namespace dueca;

#define DUECA_VERSION(major, minor, revision) ((major)*1000000 + (minor)*1000 + (revision))
#define DUECA_VERMAJOR 4
#define DUECA_VERMINOR 2
#define DUECA_REVISION 9
#define DUECA_VERSION_NUM DUECA_VERSION(DUECA_VERMAJOR, DUECA_VERMINOR, DUECA_REVISION)
#define DUECA_VERSIONSTRING "4.2.9"

/// The version of DUECA's generator whose classes ours match.
#define GENCODEGEN 111

namespace dueca {}
