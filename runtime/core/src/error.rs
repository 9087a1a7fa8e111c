use std::any::Any;
use std::collections::HashSet;
use std::fmt;
use std::panic::{AssertUnwindSafe, Location, catch_unwind};

/// The result of a module's code. `?` turns any error into an [`Error`].
pub type Result<T = (), E = Error> = std::result::Result<T, E>;

/// What went wrong, and if known, where and what to do about it.
pub struct Error(Vec<Report>);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Report {
    message: String,
    place: Option<String>,
    help: Option<String>,
    /// Where `?` took an error of the operating system, which does not say what it was about.
    os_call: Option<&'static Location<'static>>,
}

impl Error {
    /// An error with this message.
    pub fn new(message: impl fmt::Display) -> Self {
        let report = Report {
            message: message.to_string(),
            place: None,
            help: None,
            os_call: None,
        };
        Self(vec![report])
    }

    /// Adds the remedy.
    pub fn help(self, help: impl fmt::Display) -> Self {
        self.each(|report| report.help = Some(help.to_string()))
    }

    /// Adds a remedy, unless a better one is known.
    pub(crate) fn or_help(self, help: &str) -> Self {
        self.each(|report| {
            if report.help.is_none() && !help.is_empty() {
                report.help = Some(help.into());
            }
        })
    }

    /// Adds the place in a script, unless a more exact one is known.
    pub(crate) fn at(self, place: &str) -> Self {
        self.each(|report| {
            if report.place.is_none() && !place.is_empty() {
                report.place = Some(place.into());
            }
        })
    }

    /// Puts `context` and a colon before the message, to say what was being done.
    pub fn context(self, context: impl fmt::Display) -> Self {
        self.each(|report| {
            report.message = format!("{context}: {}", report.message);
            report.os_call = None;
        })
    }

    /// Adds the line of a module's code at which a file operation has failed without naming its file.
    pub(crate) fn with_os_call(self) -> Self {
        self.each(|report| {
            if let Some(call) = report.os_call.take() {
                report.message += &format!(" at {}:{}", call.file(), call.line());
                let remedy = "with `dueca::fs` in place of `std::fs`, this message names the file";
                report.help.get_or_insert_with(|| remedy.into());
            }
        })
    }

    /// Adds the nearest of `known` as the remedy, or else a list of them.
    pub(crate) fn suggest<S: AsRef<str>>(
        self,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        const MOST_LISTED: usize = 20;
        let known: Vec<_> = known.into_iter().collect();
        let known: Vec<_> = known.iter().map(S::as_ref).collect();
        match nearest(name, known.iter().copied()) {
            Some(nearest) => self.help(format!("did you mean `{nearest}`?")),
            None if known.is_empty() || known.len() > MOST_LISTED => self,
            None => self.help(format!("the choices are `{}`", known.join("`, `"))),
        }
    }

    /// Sorts the errors of each file by their lines. The files stay in the order in which they come.
    pub(crate) fn in_order_of_place(mut self) -> Self {
        let mut files = Vec::new();
        self.0.sort_by_cached_key(|report| {
            let place = report
                .place
                .as_deref()
                .and_then(|place| place.split(", ").last());
            let (file, line) = place
                .and_then(|place| place.rsplit_once(':'))
                .unwrap_or_default();
            if !files.contains(&file.to_owned()) {
                files.push(file.to_owned());
            }
            (
                files.iter().position(|other| other == file),
                line.parse::<u32>().ok(),
            )
        });
        self
    }

    fn each(mut self, change: impl FnMut(&mut Report)) -> Self {
        self.0.iter_mut().for_each(change);
        self
    }

    /// One error that holds all of `errors`, if there are any. A loop can make one mistake often; it is kept once.
    pub(crate) fn all(errors: impl IntoIterator<Item = Self>) -> Result {
        let mut seen = HashSet::new();
        let reports = errors.into_iter().flat_map(|error| error.0);
        let reports: Vec<_> = reports
            .filter(|report| seen.insert(report.clone()))
            .collect();
        if reports.is_empty() {
            Ok(())
        } else {
            Err(Self(reports))
        }
    }
}

/// Finds the candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let distance = |other: &str| strsim::osa_distance(&lower, &other.to_lowercase());
    let (distance, nearest) = candidates
        .filter(|&other| other != name)
        .map(|other| (distance(other), other))
        .min()?;
    (distance <= name.len().div_ceil(3)).then_some(nearest)
}

impl<E: std::error::Error> From<E> for Error {
    #[track_caller]
    fn from(error: E) -> Self {
        let chain = std::iter::successors(Some(&error as &dyn std::error::Error), |error| {
            error.source()
        });
        let mut parts = Vec::from_iter(chain.map(ToString::to_string));
        // Some errors repeat their source in their own message.
        parts.dedup_by(|source, error| error.ends_with(source.as_str()));
        let is_bare = parts.len() == 1 && is_file_error_without_path(&parts[0]);
        let os_call = is_bare.then_some(Location::caller());
        Self::new(parts.join(": ")).each(|report| report.os_call = os_call)
    }
}

/// An error type cannot be asked for its kind unless it is `'static`, so its text is compared.
fn is_file_error_without_path(message: &str) -> bool {
    use libc::{EACCES, EEXIST, EISDIR, ENOENT, ENOSPC, ENOTDIR, ENOTEMPTY, EROFS};
    let codes = [
        ENOENT, EACCES, EEXIST, EISDIR, ENOTDIR, ENOTEMPTY, ENOSPC, EROFS,
    ];
    let text = |code| std::io::Error::from_raw_os_error(code).to_string();
    message.contains("(os error ") && codes.into_iter().any(|code| text(code) == message)
}

/// The alternate form, `{:#}`, lays it out as a compiler would.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (start, at, help, between) = match f.alternate() {
            true => ("error: ", "\n  --> ", "\n  = help: ", "\n\n"),
            false => ("", ", at ", "; ", "\n"),
        };
        for (index, report) in self.0.iter().enumerate() {
            write!(
                f,
                "{}{start}{}",
                if index > 0 { between } else { "" },
                report.message
            )?;
            if let Some(place) = &report.place {
                write!(f, "{at}{place}")?;
            }
            if let Some(text) = &report.help {
                write!(f, "{help}{text}")?;
            }
        }
        Ok(())
    }
}

/// As `Display`, since that is what `unwrap` and a failing test show.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

/// Runs a module's code. A failure comes back as words that can follow the name of what failed.
#[inline(always)]
pub(crate) fn guarded<T>(code: impl FnOnce() -> Result<T>) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(code)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(error)) => Err(format!("failed: {}", error.with_os_call())),
        Err(panic) => Err(panicked(&*panic)),
    }
}

pub(crate) fn panicked(panic: &(dyn Any + Send)) -> String {
    let text = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or_else(|| panic.downcast_ref().copied());
    format!("panicked: {}", text.unwrap_or("with no message"))
}
