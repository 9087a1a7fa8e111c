//! `Default`, `DefaultArg` and `DefaultSize`: from C++ to a value of the member's type.

use super::{Context, Result};
use crate::cpp::{Constant, EvalError, Token, TypeName, evaluate, lex, split, unqualified};
use crate::diagnostic::{Diagnostic, Diagnostics, did_you_mean};
use crate::limits::DEFAULT_BYTES;
use crate::model::{Enum, Scalar, Type, Value};
use crate::source::Span;
use crate::syntax::ast;

/// Why a piece of C++ gives no value.
pub(super) enum Refusal {
    Wrong(Diagnostic),
    /// It may be right, with a name that only a C++ compiler finds.
    UnknownName(Diagnostic),
    /// It may be right, but only a C++ compiler can run it.
    Unsupported,
}

impl From<Diagnostic> for Refusal {
    fn from(error: Diagnostic) -> Self {
        Self::Wrong(error)
    }
}

type Attempt<T> = std::result::Result<T, Refusal>;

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
        let mut reader = Reader {
            context: self.context,
            span: &word.span,
            diagnostics,
        };
        let tokens = member.default.as_ref().map(|default| lex(&default.text));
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
            Err(Refusal::UnknownName(error)) if !self.finishes_default => Err(Some(error)),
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
        let place = match &self.object.include {
            Some(include) => format!("write `{}.rs`", include.text),
            None => format!("add `(IncludeFile {class}Extra)` and write `{class}Extra.rs`"),
        };
        let warning = self.context.source.error(
            span,
            format!("this C++ is not applied to the default of `{class}`"),
        );
        let help = format!(
            "to do it in Rust, {place} beside this file, with\n`impl {class} {{ fn finish_default(&mut self) {{ … }} }}`"
        );
        diagnostics.push(warning.help(help).into_warning());
    }
}

/// `T(arguments)`, where `T` is the member's own type, means the same as the arguments alone.
fn arguments<'a>(tokens: &'a [Token], ty: &Type, written: &str) -> &'a [Token] {
    let open = tokens.iter().position(|token| token.is("("));
    let Some((name, [_, inner @ .., close])) = open.map(|at| tokens.split_at(at)) else {
        return tokens;
    };
    let name: String = name.iter().map(|token| token.text.as_str()).collect();
    let is_cast = matches!(ty, Type::Scalar(_));
    if close.is(")") && !is_cast && unqualified(&name) == unqualified(written) {
        inner
    } else {
        tokens
    }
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
            Refusal::Wrong(error) | Refusal::UnknownName(error) => error,
            Refusal::Unsupported => context.explain(EvalError::Unsupported, span),
        })?;
    Ok(
        match (
            value,
            divisor
                .map(|divisor| context.integer(divisor, span))
                .transpose()?,
        ) {
            (Value::Float(bits), Some(divisor)) => {
                Value::Float((f64::from_bits(bits) / divisor as f64).to_bits())
            }
            (Value::Integer(n), Some(divisor @ 1..)) => Value::Integer(n / divisor),
            (value, _) => value,
        },
    )
}

/// Reads one piece of C++ as a value.
pub(super) struct Reader<'a> {
    pub(super) context: Context<'a>,
    pub(super) span: &'a Span,
    pub(super) diagnostics: &'a mut Diagnostics,
}

impl Reader<'_> {
    fn error(&self, message: String) -> Diagnostic {
        self.context.source.error(self.span, message)
    }

    fn sized(&mut self, ty: &Type, size: &ast::Word, fill: Option<&[Token]>) -> Attempt<Value> {
        let length = self.context.length(&lex(&size.text), &size.span, 0)?;
        match ty {
            Type::Optional(inner) => Ok(Value::Present(self.sized(inner, size, fill)?.into())),
            Type::Vector(_) | Type::List(_) | Type::LimVector(..) => {
                self.repeated(ty, length, fill)
            }
            Type::Array(_, fixed, _) if *fixed == length => {
                self.value(ty, fill.unwrap_or_default())
            }
            Type::Map(..) if length == 0 => Ok(Value::Blank),
            _ => {
                let error = self
                    .context
                    .source
                    .error(&size.span, format!("a `{ty}` cannot be given this size"));
                Err(error.help("`DefaultSize` is for vectors and lists").into())
            }
        }
    }

    fn repeated(&mut self, ty: &Type, length: usize, fill: Option<&[Token]>) -> Attempt<Value> {
        let element = self.element_of(ty, length)?;
        let value = self.value(element, fill.unwrap_or_default())?;
        Ok(if length == 0 {
            Value::Blank
        } else {
            Value::Repeat(value.into(), length)
        })
    }

    /// The type of the elements, if `ty` can have that many.
    fn element_of<'t>(&self, ty: &'t Type, length: usize) -> Attempt<&'t Type> {
        match ty {
            Type::Vector(element) | Type::List(element) => Ok(element),
            Type::LimVector(element, capacity) if length <= *capacity => Ok(element),
            Type::Array(element, fixed, _) if length == *fixed => Ok(element),
            Type::LimVector(..) | Type::Array(..) => Err(self
                .error(format!("a `{ty}` cannot have {length} elements"))
                .into()),
            _ => Err(Refusal::Unsupported),
        }
    }

    pub(super) fn value(&mut self, ty: &Type, tokens: &[Token]) -> Attempt<Value> {
        match tokens {
            [] => return Ok(ty.zero()),
            [name @ .., open, close] if open.is("(") && close.is(")") && names_type(name, ty) => {
                return Ok(ty.zero());
            }
            [open, inner @ .., close] if open.is("{") && close.is("}") => {
                return self.braced(ty, inner);
            }
            _ => {}
        }
        match (ty, &*split(tokens, ",")) {
            (Type::Array(element, length, _), _) => {
                Ok(Value::Repeat(self.value(element, tokens)?.into(), *length))
            }
            (Type::Optional(inner), _) => Ok(Value::Present(self.value(inner, tokens)?.into())),
            (Type::Vector(_) | Type::List(_) | Type::LimVector(..), [length, fill @ ..])
                if fill.len() < 2 =>
            {
                let hint = "on a vector, `(Default n)` is a length; `(Default v) (DefaultSize n)` is n times v";
                let length = self
                    .context
                    .length(length, self.span, 0)
                    .map_err(|error| error.help(hint))?;
                self.repeated(ty, length, fill.first().copied())
            }
            (Type::Pair(first, second), [a, b]) => Ok(Value::Elements(vec![
                self.value(first, a)?,
                self.value(second, b)?,
            ])),
            (Type::Enum(enumeration), [_]) => self.variant(enumeration, tokens),
            (Type::Scalar(scalar), [_]) => self.scalar(*scalar, self.constant(tokens)?),
            (Type::String | Type::Dstring(_), [_]) => self.text(ty, self.constant(tokens)?),
            (Type::Scalar(_) | Type::Enum(_), _) => {
                Err(self.error(format!("a `{ty}` takes one value")).into())
            }
            _ => Err(Refusal::Unsupported),
        }
    }

    fn braced(&mut self, ty: &Type, inner: &[Token]) -> Attempt<Value> {
        match ty {
            _ if inner.is_empty() => Ok(ty.zero()),
            Type::Vector(_) | Type::List(_) | Type::Array(..) => {
                let parts = split(inner, ",");
                let element = self.element_of(ty, parts.len())?;
                parts
                    .iter()
                    .map(|part| self.value(element, part))
                    .collect::<Attempt<_>>()
                    .map(Value::Elements)
            }
            Type::Pair(..) => self.value(ty, inner),
            _ => Err(Refusal::Unsupported),
        }
    }

    fn constant(&self, tokens: &[Token]) -> Attempt<Constant> {
        evaluate(tokens, self.context.scope).map_err(|error| match error {
            EvalError::Unsupported => Refusal::Unsupported,
            EvalError::UnknownName { .. } => {
                Refusal::UnknownName(self.context.explain(error, self.span))
            }
            EvalError::Invalid(_) => Refusal::Wrong(self.context.explain(error, self.span)),
        })
    }

    fn variant(&self, enumeration: &Enum, tokens: &[Token]) -> Attempt<Value> {
        let names = || {
            enumeration
                .variants
                .iter()
                .map(|variant| variant.name.as_str())
        };
        let written = tokens
            .iter()
            .map(|token| unqualified(&token.text))
            .collect::<String>();
        let index = match names().position(|name| name == written) {
            None if !tokens[0].is_name() || tokens.len() > 1 => match self.constant(tokens)? {
                Constant::Integer(value) => enumeration.index_of(value),
                _ => None,
            },
            index => index,
        };
        index.map(Value::Variant).ok_or_else(|| {
            let all = || {
                format!(
                    "its values are `{}`",
                    names().collect::<Vec<_>>().join("`, `")
                )
            };
            let error = self.error(format!(
                "`{written}` is not a value of `{}`",
                enumeration.name
            ));
            error
                .help(did_you_mean(written.trim_matches('"'), names()).unwrap_or_else(all))
                .into()
        })
    }

    fn scalar(&mut self, scalar: Scalar, constant: Constant) -> Attempt<Value> {
        let name = scalar.name();
        let (range, n) = match (scalar.range(), constant) {
            (_, Constant::Text(_)) => {
                let help = if scalar == Scalar::Char {
                    "a character has single quotes"
                } else {
                    "remove the quotes"
                };
                return Err(self
                    .error(format!("text is not a `{name}`"))
                    .help(help)
                    .into());
            }
            (None, Constant::Integer(n)) => return self.scalar(scalar, Constant::Float(n as f64)),
            (None, Constant::Float(x))
                if scalar == Scalar::F32 && x.is_finite() && (x as f32).is_infinite() =>
            {
                return Err(self
                    .error(format!("{x:e} does not fit in `float`"))
                    .help("use `double`")
                    .into());
            }
            (None, Constant::Float(x)) => return Ok(Value::Float(x.to_bits())),
            (Some(range), Constant::Float(x)) if x.fract() == 0.0 => (range, x as i128),
            (Some(_), Constant::Float(x)) => {
                return Err(self
                    .error(format!("{x} is not a whole number"))
                    .help("use `float` or `double`")
                    .into());
            }
            (Some(range), Constant::Integer(n)) => (range, n),
        };
        let (least, most) = (*range.start(), *range.end());
        match n {
            _ if range.contains(&n) => Ok(Value::Integer(n)),
            -128..0 if scalar == Scalar::Char => Ok(Value::Integer(n + 256)),
            -1 if scalar != Scalar::Bool => {
                let warning = self
                    .error(format!("-1 becomes {most} in `{name}`"))
                    .help(format!("write {most:#x}"));
                self.diagnostics.push(warning.into_warning());
                Ok(Value::Integer(most))
            }
            _ => {
                let error = self.error(format!("{n} does not fit in `{name}`"));
                Err(error
                    .help(format!(
                        "use a value from {least} to {most}, or a wider type"
                    ))
                    .into())
            }
        }
    }

    fn text(&self, ty: &Type, constant: Constant) -> Attempt<Value> {
        let Constant::Text(text) = constant else {
            return Err(self
                .error("expected text".into())
                .help("put it in double quotes")
                .into());
        };
        // C++ makes a string of a literal up to its first zero.
        let text = text.split('\0').next().unwrap_or_default();
        match ty {
            Type::Dstring(size) if text.len() >= *size => {
                let error = self.error(format!(
                    "this text has {} bytes, and {} fit",
                    text.len(),
                    size - 1
                ));
                Err(error.help("shorten it, or use a longer string type").into())
            }
            _ => Ok(Value::Text(text.to_owned())),
        }
    }
}

/// Whether `name()` makes an empty `ty`, and is no call of a function.
fn names_type(name: &[Token], ty: &Type) -> bool {
    TypeName::parse(name).is_some_and(|parsed| match ty {
        Type::Scalar(_) => Scalar::named(&parsed.name).is_some(),
        Type::String | Type::Dstring(_) => parsed.name.contains("string"),
        Type::Enum(_) | Type::Class(_) | Type::Foreign(_) => {
            unqualified(&parsed.name) == ty.to_string()
        }
        Type::Optional(_) => unqualified(&parsed.name) == "fix_optional",
        _ => !parsed.arguments.is_empty(),
    })
}
