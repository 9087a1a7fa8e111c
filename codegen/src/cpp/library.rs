//! The names that g++, the C and C++ libraries and DUECA provide, whose headers are not read.

use std::f64::consts;

use rustc_apfloat::FloatConvert;
use rustc_apfloat::ieee::{Double, Quad, Single, X87DoubleExtended};

use super::number::{Kind, Number, convert};
use crate::model::{Scalar, library_name};

/// For hints.
pub(super) const NAMES: [&str; 6] = ["true", "false", "NAN", "INFINITY", "MAX_TIMETICK", "M_PI"];

/// The values of `SimulationState::Type`, by their numbers.
pub(crate) const SIMULATION_STATES: [&str; 11] = [
    "HoldCurrent",
    "Advance",
    "Replay",
    "Inactive",
    "Inactive_HoldCurrent",
    "Calibrate_HoldCurrent",
    "Advance_HoldCurrent",
    "Replay_HoldCurrent",
    "HoldCurrent_Inactive",
    "Neutral",
    "Undefined",
];

/// Each line is what would follow `#define`.
pub(super) const PREDEFINED: &str = "
    __cplusplus 201703L
    __GNUC__ 12
    __GNUG__ 12
    __STDC__ 1
    _GNU_SOURCE 1
    __linux__ 1
    __linux 1
    __gnu_linux__ 1
    __unix__ 1
    __unix 1
    __x86_64__ 1
    __x86_64 1
    __amd64__ 1
    __LP64__ 1
    _LP64 1
    __CHAR_BIT__ 8
    __SIZEOF_INT__ 4
    __SIZEOF_LONG__ 8
    __SIZEOF_POINTER__ 8
    __ORDER_LITTLE_ENDIAN__ 1234
    __ORDER_BIG_ENDIAN__ 4321
    __BYTE_ORDER__ 1234
    INT8_C(n) n
    INT16_C(n) n
    INT32_C(n) n
    INT64_C(n) n ## L
    UINT8_C(n) n
    UINT16_C(n) n
    UINT32_C(n) n ## U
    UINT64_C(n) n ## UL
    DUECA_NS dueca
    CCDUECA_NS ::dueca
    DUECA_NS_START namespace dueca {
    DUECA_NS_END }
    PRINT_NS_START namespace std {
    PRINT_NS_END }
    USING_DUECA_NS using namespace dueca;
    DUECA_VERSION(a, b, c) ((a) * 1000000 + (b) * 1000 + (c))
    DUECA_VERSION_NUM 4002009
    DUECA_VERMAJOR 4
    DUECA_VERMINOR 2
    DUECA_REVISION 9";

/// Whether the compiler or a library may have a macro of this name that is not known here.
pub(super) fn may_define(name: &str) -> bool {
    const RESERVED: &str = "__ _GLIBCXX _POSIX_ _XOPEN_ FLT_ DBL_ LDBL_ NESTED_DCO";
    const ELSEWHERE: &str = "__APPLE__ __MACH__ __QNX __CYGWIN__ __MINGW __WIN __FreeBSD__ \
        __ANDROID__ __EMSCRIPTEN__ __clang __INTEL_ __CUDA __arm__ __aarch64__ __i386__ \
        __powerpc __AVR __CUSTOM_";
    let starts_with_any = |starts: &str| starts.split(' ').any(|start| name.starts_with(start));
    starts_with_any(RESERVED) && !starts_with_any(ELSEWHERE)
}

/// An arithmetic type that is no keyword.
pub(super) fn kind(name: &str) -> Option<Kind> {
    let name = library_name(name);
    Some(match name {
        "size_t" | "uintptr_t" | "uintmax_t" | "ulong" | "u_long" => Kind::Unsigned(64),
        "ssize_t" | "ptrdiff_t" | "intptr_t" | "intmax_t" | "time_t" => Kind::Signed(64),
        "uint_fast16_t" | "uint_fast32_t" => Kind::Unsigned(64),
        "int_fast16_t" | "int_fast32_t" => Kind::Signed(64),
        "uint" | "u_int" | "char32_t" => Kind::Unsigned(32),
        "ushort" | "u_short" | "char16_t" | "ObjectId" => Kind::Unsigned(16),
        "u_char" | "LocationId" => Kind::Unsigned(8),
        "wchar_t" => Kind::INT,
        "float_t" => Kind::Float,
        "double_t" => Kind::Double,
        _ => {
            let exact = name.replace("_least", "").replace("_fast", "");
            Kind::of(Scalar::named(&exact.replace("u_int", "uint"))?)
        }
    })
}

pub(super) fn constant(name: &str) -> Option<Number> {
    let name = library_name(name);
    if let Some(state) = name.strip_prefix("SimulationState::") {
        let state = state.strip_prefix("Type::").unwrap_or(state);
        let index = SIMULATION_STATES.iter().position(|known| *known == state)?;
        return Some(Number::integer(Kind::Unsigned(8), index as i128));
    }
    match name {
        "true" | "false" => Some(Number::from_bool(name == "true")),
        "TRUE" | "FALSE" => Some(Number::integer(Kind::INT, (name == "TRUE").into())),
        "MAX_TIMETICK" => limit(Kind::Unsigned(32), "max"),
        "entry_any" | "entry_end" => limit(Kind::Unsigned(16), "max"),
        _ => macro_constant(name),
    }
}

/// A constant that is a macro, and so can be tested in an `#if`.
pub(super) fn macro_constant(name: &str) -> Option<Number> {
    let double = match name {
        "NAN" => return limit(Kind::Float, "quiet_NaN"),
        "INFINITY" | "HUGE_VALF" => return limit(Kind::Float, "infinity"),
        "CHAR_BIT" => return Some(Number::integer(Kind::INT, 8)),
        "HUGE_VAL" => f64::INFINITY,
        "M_PI" => consts::PI,
        "M_PI_2" => consts::FRAC_PI_2,
        "M_PI_4" => consts::FRAC_PI_4,
        "M_1_PI" => consts::FRAC_1_PI,
        "M_2_PI" => consts::FRAC_2_PI,
        "M_2_SQRTPI" => consts::FRAC_2_SQRT_PI,
        "M_E" => consts::E,
        "M_LOG2E" => consts::LOG2_E,
        "M_LOG10E" => consts::LOG10_E,
        "M_LN2" => consts::LN_2,
        "M_LN10" => consts::LN_10,
        "M_SQRT2" => consts::SQRT_2,
        "M_SQRT1_2" => consts::FRAC_1_SQRT_2,
        _ => return limit_macro(name),
    };
    Some(Number::from_f64(Kind::Double, double))
}

/// `INT_MAX` and its kin. Those of narrow types are `int`.
fn limit_macro(name: &str) -> Option<Number> {
    let (ty, bound) = name.rsplit_once('_')?;
    let kind = match ty {
        "FLT" => Kind::Float,
        "DBL" => Kind::Double,
        "LDBL" => Kind::LongDouble,
        "CHAR" | "SCHAR" | "INT8" => Kind::Signed(8),
        "UCHAR" | "UINT8" => Kind::Unsigned(8),
        "SHRT" | "INT16" => Kind::Signed(16),
        "USHRT" | "UINT16" => Kind::Unsigned(16),
        "INT" | "INT32" => Kind::INT,
        "UINT" | "UINT32" => Kind::Unsigned(32),
        "LONG" | "LLONG" | "INT64" | "INTMAX" | "INTPTR" | "PTRDIFF" => Kind::Signed(64),
        "ULONG" | "ULLONG" | "UINT64" | "UINTMAX" | "UINTPTR" | "SIZE" => Kind::Unsigned(64),
        _ => return None,
    };
    let function = match bound {
        "MAX" => "max",
        "MIN" if !matches!(kind, Kind::Unsigned(_)) => "min",
        "EPSILON" if kind.range().is_none() => "epsilon",
        _ => return None,
    };
    limit(kind, function)?.cast(kind.promoted()).ok()
}

/// `std::numeric_limits<T>::function()`.
pub(super) fn limit(kind: Kind, function: &str) -> Option<Number> {
    let Some(range) = kind.range() else {
        let limit = match kind {
            Kind::Float => real_limit::<Single>(function),
            Kind::Double => real_limit::<Double>(function),
            _ => real_limit::<X87DoubleExtended>(function),
        };
        return Some(Number::real(kind, limit?));
    };
    let n = match function {
        "max" => *range.end(),
        "min" | "lowest" => *range.start(),
        "epsilon" | "infinity" | "quiet_NaN" | "denorm_min" => 0,
        _ => return None,
    };
    Some(Number::integer(kind, n))
}

fn real_limit<F: FloatConvert<Quad>>(function: &str) -> Option<Quad> {
    Some(convert(match function {
        "max" => F::largest(),
        "lowest" => -F::largest(),
        "min" => F::smallest_normalized(),
        "denorm_min" => F::SMALLEST,
        "epsilon" => F::from_u128(1).value.scalbn(1 - F::PRECISION as i32),
        "infinity" => F::INFINITY,
        "quiet_NaN" => F::NAN,
        _ => return None,
    }))
}
