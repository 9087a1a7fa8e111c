//! `Default`, `DefaultArg` and `DefaultSize`: from C++ to a value of the member's type.

use super::values::{Reader, Refusal};
use super::{Context, Result, builtin};
use crate::cpp::{EvalError, Token, enclosed, unqualified};
use crate::diagnostic::Diagnostics;
use crate::limits::DEFAULT_BYTES;
use crate::model::{Type, Value};
use crate::source::Span;
use crate::syntax::ast;

/// Works out the defaults of one class.
pub(super) struct Defaults<'a> {
    pub(super) context: Context<'a>,
    pub(super) object: &'a ast::Object,
    pub(super) finishes_default: bool,
}

impl Defaults<'_> {
    pub(super) fn of_member(
        &self,
        member: &ast::Member,
        ty: &Type,
        diagnostics: &mut Diagnostics,
    ) -> Result<Value> {
        let Some(word) = member.default.as_ref().or(member.default_size.as_ref()) else {
            return Ok(ty.initial());
        };
        let context = match member.is_argument {
            true => (self.context).at(self.context.scope.class(&self.object.name.text).arguments),
            false => self.context,
        };
        let mut reader = Reader {
            context,
            span: &word.span,
            diagnostics,
        };
        let tokens = (member.default.as_ref()).map(|default| context.tokens(&default.text));
        let tokens = tokens
            .as_deref()
            .map(|tokens| arguments(tokens, ty, &member.ty.text));
        let value = match &member.default_size {
            Some(size) => reader.sized(ty, size, tokens),
            None => reader.value(ty, tokens.unwrap_or_default()),
        };
        match value {
            Ok(value) if ty.heap_bytes(&value) > DEFAULT_BYTES => {
                let error = self.context.source.error(
                    &word.span,
                    format!("this default takes over {} MiB", DEFAULT_BYTES >> 20),
                );
                Err(Some(
                    error.help("start with fewer elements; a module can add them"),
                ))
            }
            Ok(value) => Ok(value),
            Err(Refusal::Wrong(error)) => Err(Some(error)),
            Err(_) if self.finishes_default => Ok(ty.initial()),
            Err(Refusal::Unknown(error)) if is_plain(ty) => Err(Some(error.help(self.remedy()))),
            Err(Refusal::UnknownName(error)) => Err(Some(error)),
            Err(_) if is_plain(ty) => {
                let error = context.explain(&EvalError::UNSUPPORTED, &word.span);
                Err(Some(error.help(self.remedy())))
            }
            Err(_) => {
                self.not_applied(&word.span, diagnostics);
                Ok(ty.initial())
            }
        }
    }

    /// Warns of C++ that has no effect, unless the user took over with `finish_default`.
    pub(super) fn not_applied(&self, span: &Span, diagnostics: &mut Diagnostics) {
        if self.finishes_default {
            return;
        }
        let class = &self.object.name.text;
        let warning = self.context.source.error(
            span,
            format!("this C++ is not applied to the default of `{class}`"),
        );
        diagnostics.push(warning.help(self.remedy()).into_warning());
    }

    fn remedy(&self) -> String {
        let class = &self.object.name.text;
        let place = match &self.object.include {
            Some(include) => format!("write `{}.rs`", include.text),
            None => format!("add `(IncludeFile {class}Extra)` and write `{class}Extra.rs`"),
        };
        format!(
            "to do it in Rust, {place} beside this file, with\n`impl {class} {{ fn finish_default(&mut self) {{ … }} }}`"
        )
    }
}

/// Whether it holds no class, whose constructors are C++ code.
fn is_plain(ty: &Type) -> bool {
    match ty {
        Type::Scalar(_) | Type::String | Type::Dstring(_) | Type::Enum(_) => true,
        Type::Class(_) => builtin::state_in(ty).is_some(),
        Type::Foreign(_) => false,
        Type::Array(inner, ..)
        | Type::Vector(inner)
        | Type::LimVector(inner, _)
        | Type::List(inner)
        | Type::Optional(inner) => is_plain(inner),
        Type::Map(first, second) | Type::Pair(first, second) => is_plain(first) && is_plain(second),
    }
}

/// `T(arguments)` and `T{elements}`, where `T` is the member's own type, mean the same without it.
fn arguments<'a>(tokens: &'a [Token], ty: &Type, written: &str) -> &'a [Token] {
    let open = tokens.iter().position(|token| token.is_any(&["(", "{"]));
    let Some((name, rest)) = open.map(|at| tokens.split_at(at)) else {
        return tokens;
    };
    let name: String = name.iter().map(Token::written).collect();
    if matches!(ty, Type::Scalar(_) | Type::Enum(_)) || unqualified(&name) != unqualified(written) {
        return tokens;
    }
    (enclosed(rest, "(").or(enclosed(rest, "{").map(|_| rest))).unwrap_or(tokens)
}

/// The fill of a `fixvector_withdefault`, which may be a fraction: templates take no floats.
pub(super) fn template_fill(
    context: Context<'_>,
    element: &Type,
    fill: &[Token],
    divisor: Option<&[Token]>,
    span: &Span,
) -> Result<Value> {
    let mut reader = Reader {
        context,
        span,
        diagnostics: &mut Diagnostics::default(),
    };
    let value = reader
        .value(element, fill)
        .map_err(|refusal| match refusal {
            Refusal::Wrong(error) | Refusal::UnknownName(error) | Refusal::Unknown(error) => error,
            Refusal::Unsupported => context.explain(&EvalError::UNSUPPORTED, span),
        })?;
    Ok(
        match (
            value,
            divisor
                .map(|divisor| context.integer(divisor, span))
                .transpose()?,
        ) {
            (_, Some(..=0)) => {
                let error = context
                    .source
                    .error(span, "the divisor of the fill is not positive");
                return Err(Some(
                    error.help("the fourth template argument divides the third"),
                ));
            }
            (Value::Float(bits), Some(divisor)) => {
                Value::Float((f64::from_bits(bits) / divisor as f64).to_bits())
            }
            (Value::Integer(n), Some(divisor)) => Value::Integer(n / divisor),
            (value, _) => value,
        },
    )
}
