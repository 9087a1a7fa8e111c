//! The two script languages, and how each spells the name of a class.

use std::path::Path;

/// The language of a node's scripts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Language {
    Python,
    Scheme,
}

impl Language {
    const ALL: [Self; 2] = [Self::Python, Self::Scheme];

    /// Finds the language of the scripts in the current folder. `self` decides if it has both, or none.
    pub(crate) fn here(self) -> Self {
        let mut preferred = [self].into_iter().chain(Self::ALL);
        preferred
            .find(|language| Path::new(language.node_script()).exists())
            .unwrap_or(self)
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|language| language.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Python => "python",
            Self::Scheme => "scheme",
        }
    }

    pub(crate) fn node_script(self) -> &'static str {
        match self {
            Self::Python => "dueca_cnf.py",
            Self::Scheme => "dueca.cnf",
        }
    }

    pub(crate) fn model_script(self) -> &'static str {
        match self {
            Self::Python => "dueca_mod.py",
            Self::Scheme => "dueca.mod",
        }
    }

    pub(super) fn program(self) -> &'static str {
        match self {
            Self::Python => "python3",
            Self::Scheme => "guile",
        }
    }

    pub(super) fn how_to_install(self) -> &'static str {
        match self {
            Self::Python => {
                "install Python 3.9 or later (on Debian: `apt install python3`), and have `python3` on the `PATH`"
            }
            Self::Scheme => {
                "install Guile 3 (on Debian: `apt install guile-3.0`), and have it on the `PATH`"
            }
        }
    }

    /// How a script spells the class that Python knows as `dueca.<name>`.
    pub(crate) fn spell(self, name: &str) -> String {
        match (self, name) {
            (Self::Python, _) => name.into(),
            (_, "NetMaster") => "make-dueca-net-master".into(),
            (_, "NetPeer") => "make-dueca-net-peer".into(),
            (_, "ShmAccessor") => "make-shared-memory-accessor".into(),
            (_, "ScramNetAccessor") => "make-scramnet-accessor".into(),
            _ => format!("make-{}", with_dashes(name)),
        }
    }

    /// Whether `written` means that class. In Scheme, authors differ on where the dashes go.
    pub(crate) fn means(self, written: &str, name: &str) -> bool {
        match self {
            Self::Python => written == name,
            Self::Scheme => written.replace(['-', '_'], "") == self.spell(name).replace('-', ""),
        }
    }
}

fn with_dashes(name: &str) -> String {
    let letters: Vec<_> = name.chars().collect();
    let mut dashed = String::new();
    for (at, letter) in letters.iter().enumerate() {
        let after_word =
            at > 0 && letters[at - 1].is_alphanumeric() && !letters[at - 1].is_uppercase();
        let ends_capitals = at > 0
            && letters[at - 1].is_uppercase()
            && letters.get(at + 1).is_some_and(|next| next.is_lowercase());
        if letter.is_uppercase() && (after_word || ends_capitals) {
            dashed.push('-');
        }
        dashed.extend(letter.to_lowercase());
    }
    dashed.replace('_', "-")
}

#[test]
fn scheme_names_split_at_words_and_keep_capitals_together() {
    for (name, spelled) in [
        ("IPTwoWay", "make-ip-two-way"),
        ("OSGViewer", "make-osg-viewer"),
        ("Cw08ParameterSet", "make-cw08-parameter-set"),
        ("My_Blip", "make-my-blip"),
    ] {
        assert_eq!(Language::Scheme.spell(name), spelled);
    }
    assert!(Language::Scheme.means("make-openal-listener", "OpenALListener"));
}
