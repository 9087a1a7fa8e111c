//! Why an expression has no value.

use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) enum EvalError {
    UnknownName(Arc<str>),
    /// It is wrong in C++ too. The texts are a message and a remedy.
    Invalid(&'static str, &'static str),
    /// It may be right, but only a compiler can tell its value.
    Unsupported(&'static str, &'static str),
    /// The fault lies in the definition of the constant with this name.
    In(Arc<str>, Arc<EvalError>),
}

pub(super) type Result<T> = std::result::Result<T, EvalError>;

impl EvalError {
    pub(crate) const UNSUPPORTED: Self = Self::Unsupported(
        "this C++ cannot be evaluated",
        "write its value, or use only literals, constants, casts and operators",
    );

    pub(crate) fn cause(&self) -> &Self {
        match self {
            Self::In(_, cause) => cause,
            cause => cause,
        }
    }

    /// Of a chain of constants, the one in which the fault is written is named.
    pub(super) fn in_constant(self, name: &str) -> Self {
        match self {
            Self::In(..) => self,
            cause => Self::In(name.into(), cause.into()),
        }
    }
}

pub(super) static TOO_DEEP: EvalError = EvalError::Invalid(
    "this C++ is nested too deeply, or its macros expand too far",
    "write it more simply",
);

pub(super) static UNDECIDED: EvalError = EvalError::Unsupported(
    "this depends on an `#if` that cannot be decided",
    "define the macros that the condition tests, or move the definition out of the `#if`",
);

pub(super) static BAD_MACRO_USE: EvalError = EvalError::Invalid(
    "the arguments of a macro do not fit its definition",
    "check their number, the closing bracket, and what `##` joins",
);

pub(super) static RESIZED_TYPE: EvalError = EvalError::Unsupported(
    "this depends on a type whose size is set by an `__attribute__`",
    "use a type such as `int8_t`, or write the value",
);
