/// How the ids of widgets follow from the names of members.
#[derive(Clone, Copy, Debug)]
pub struct Names<'a> {
    format: &'a str,
    arrays: Option<&'a str>,
    pub(crate) warns: bool,
}

impl<'a> Names<'a> {
    /// `%s` stands for the member, as in `exp_%s`.
    pub const fn new(format: &'a str) -> Self {
        Self {
            format,
            arrays: None,
            warns: false,
        }
    }

    /// Sets the format for the elements of arrays. In it, `%d` or a form such as `%02d` stands for the
    /// index, which counts from 0.
    #[must_use]
    pub const fn arrays(self, format: &'a str) -> Self {
        Self {
            arrays: Some(format),
            ..self
        }
    }

    /// Warns of each member that has no widget, or one that does not fit it.
    #[must_use]
    pub const fn warn(self) -> Self {
        Self {
            warns: true,
            ..self
        }
    }

    pub(crate) fn of_member(&self, member: &str) -> String {
        fill(self.format, member, 0)
    }

    /// Returns the id of an array's element, or `None` without a format that tells elements apart.
    pub(crate) fn of_element(&self, member: &str, index: usize) -> Option<String> {
        let format = self
            .arrays
            .filter(|format| fill(format, member, 0) != fill(format, member, 1))?;
        Some(fill(format, member, index))
    }
}

fn fill(mut format: &str, member: &str, index: usize) -> String {
    let mut id = String::new();
    while let Some((before, rest)) = format.split_once('%') {
        let (digits, rest) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
        let (width, mut rest) = (
            digits.parse::<u8>().map_or(0, usize::from),
            rest.trim_start_matches(['l', 'z']).chars(),
        );
        id += before;
        id += &match rest.next() {
            Some('s') => member.into(),
            Some('d' | 'i' | 'u') if digits.starts_with('0') => format!("{index:0width$}"),
            Some('d' | 'i' | 'u') => format!("{index:width$}"),
            _ => "%".into(),
        };
        format = rest.as_str();
    }
    id + format
}
