//! What the build has to know of a C++ module's sources before CMake runs.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

/// DUECA has these channel classes itself. They are generated only for a class that mentions them.
const OWN_CLASSES: [&str; 5] = [
    "DUECALogConfig",
    "ReplicatorInfo",
    "ReplicatorPeerAcknowledge",
    "ReplicatorPeerJoined",
    "SimStateRequest",
];

const ENDINGS: [&str; 12] = [
    "c", "cc", "cpp", "cxx", "f", "f90", "h", "hh", "hpp", "hxx", "ixx", "dco",
];

#[derive(Default)]
pub(crate) struct CppSources {
    /// CMake has to look again when this list changes, since modules find their sources by pattern.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) own_classes: BTreeSet<&'static str>,
    /// The paths of its `#include` lines that lead out of its folder.
    pub(crate) outside_includes: BTreeSet<PathBuf>,
    /// Only such a module gets `DUECA_GITHASH`, or each commit would compile all of them again.
    pub(crate) mentions_commit: bool,
    /// Its `USEMODULES` entries, each as a project and a module.
    pub(crate) used_modules: Vec<(String, String)>,
    /// The `.dco` files that its `comm-objects.lst` names.
    pub(crate) types: Vec<PathBuf>,
}

impl CppSources {
    /// A folder of the older layout has only a `Makefile`, which includes DUECA's rules.
    pub(crate) fn is_module(folder: &Path) -> bool {
        let uses_dueca = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).contains("MakefileTail");
        folder.join("CMakeLists.txt").exists()
            || fs::read(folder.join("Makefile")).is_ok_and(uses_dueca)
    }

    pub(crate) fn read(folder: &Path) -> Self {
        let mut sources = Self::default();
        for entry in WalkDir::new(folder)
            .sort_by_file_name()
            .into_iter()
            .flatten()
        {
            if !entry
                .path()
                .extension()
                .is_some_and(|end| ENDINGS.iter().any(|known| end == *known))
            {
                continue;
            }
            let bytes = fs::read(entry.path()).unwrap_or_default();
            sources.note(&String::from_utf8_lossy(&bytes));
            sources.files.push(entry.into_path());
        }
        sources
    }

    fn note(&mut self, text: &str) {
        self.own_classes
            .extend(OWN_CLASSES.into_iter().filter(|class| text.contains(class)));
        self.mentions_commit |= text.contains("DUECA_GITHASH");
        for (start, _) in text.match_indices("../") {
            if text[..start].ends_with(['"', '<']) {
                self.outside_includes
                    .extend(text[start..].split(['"', '>', '\n']).next().map(Into::into));
            }
        }
    }
}
