//! An XML text as a tree of elements.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xmlparser::{ElementEnd, StrSpan, Token, Tokenizer};

use crate::text::{MAX_DEPTH, ReadError};

/// The runtime shares it, to spare every user the build of a second parser.
#[derive(Default)]
#[allow(missing_docs)]
pub struct Element<'a> {
    pub tag: &'a str,
    /// Where it starts in the text.
    pub offset: usize,
    attributes: Vec<(&'a str, String)>,
    pub children: Vec<Element<'a>>,
    pub text: String,
}

#[allow(missing_docs)]
impl<'a> Element<'a> {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(key, _)| *key == name);
        found.map(|(_, value)| value.as_str())
    }

    pub fn parse(text: &'a str) -> Result<Self, ReadError> {
        let mut ancestors = Vec::new();
        let mut open = Self::default();
        let mut offset = 0;
        for token in Tokenizer::from(text) {
            let token = token.map_err(|error| ReadError::at(text, offset, error))?;
            let fault = |message: &str| Err(ReadError::at(text, token.span().start(), message));
            match token {
                Token::ElementStart { .. } if ancestors.len() == MAX_DEPTH => {
                    return fault("the text is nested too deeply");
                }
                Token::ElementStart { local, .. } => {
                    ancestors.push(core::mem::take(&mut open));
                    (open.tag, open.offset) = (local.as_str(), local.start());
                }
                Token::Attribute { local, value, .. } => {
                    open.attributes
                        .push((local.as_str(), unescape(text, value)?));
                }
                Token::ElementEnd {
                    end: ElementEnd::Open,
                    ..
                } => {}
                Token::ElementEnd {
                    end: ElementEnd::Close(_, tag),
                    ..
                } if tag.as_str() != open.tag => {
                    return fault(&format!("expected `</{}>`", open.tag));
                }
                Token::ElementEnd { .. } => {
                    let closed = core::mem::replace(&mut open, ancestors.pop().unwrap_or_default());
                    open.children.push(closed);
                }
                Token::Text { text: span } => open.text += &unescape(text, span)?,
                Token::Cdata { text: span, .. } => open.text += span.as_str(),
                _ => {}
            }
            offset = token.span().end();
        }
        match open.children.pop() {
            Some(root) if ancestors.is_empty() => Ok(root),
            _ if ancestors.is_empty() => Err(ReadError::at(text, offset, "expected `<object>`")),
            _ => Err(ReadError::at(
                text,
                offset,
                format!("expected `</{}>`", open.tag),
            )),
        }
    }
}

fn unescape(text: &str, span: StrSpan<'_>) -> Result<String, ReadError> {
    let source = span.as_str().replace("\r\n", "\n");
    let mut parts = source.split('&');
    let mut plain = String::from(parts.next().unwrap_or_default());
    for part in parts {
        let entity = part
            .split_once(';')
            .and_then(|(name, rest)| Some((entity(name)?, rest)));
        let (character, rest) = entity
            .ok_or_else(|| ReadError::at(text, span.start(), "a plain `&` is written `&amp;`"))?;
        plain.push(character);
        plain += rest;
    }
    Ok(plain)
}

fn entity(name: &str) -> Option<char> {
    match name {
        "lt" => Some('<'),
        "gt" => Some('>'),
        "amp" => Some('&'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ => char::from_u32(match name.strip_prefix("#x") {
            Some(hex) => u32::from_str_radix(hex, 16).ok()?,
            None => name.strip_prefix('#')?.parse().ok()?,
        }),
    }
}
