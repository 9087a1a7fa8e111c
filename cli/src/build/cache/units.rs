//! Which files of a target folder belong to the crates that projects have in common.
//!
//! Cargo gives each unit of work a hash, which ends the names of that unit's files and folders in
//! `deps`, `build` and `.fingerprint`. If it ever lays them out otherwise, nothing is shared.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use cargo_metadata::{Artifact, BuildScript, PackageId};
use walkdir::WalkDir;

use super::snapshot::CachedFile;
use crate::build::runtime;

/// A build is stored if it has compiled at least this part of the shareable bytes itself.
const LEAST_NEW_PART: f64 = 0.1;

struct Unit {
    package: String,
    was_compiled: bool,
}

/// The shareable units that cargo has reported: by the folder of their profile, and by their hash.
#[derive(Default)]
pub(in crate::build) struct Units(BTreeMap<PathBuf, BTreeMap<String, Unit>>);

impl Units {
    pub(in crate::build) fn add_artifact(&mut self, artifact: &Artifact) {
        for file in &artifact.filenames {
            self.add(&artifact.package_id, file.as_std_path(), !artifact.fresh);
        }
    }

    pub(in crate::build) fn add_script(&mut self, script: &BuildScript) {
        self.add(&script.package_id, script.out_dir.as_std_path(), false);
    }

    /// `path` is like `release/deps/liblog-1a2b.rlib`, or like `release/build/libc-3c4d/out`.
    fn add(&mut self, id: &PackageId, path: &Path, was_compiled: bool) {
        let is_in =
            |path: &Path, name: &str| path.parent().is_some_and(|folder| folder.ends_with(name));
        let mut candidates = path.ancestors().take(2);
        let named = candidates.find(|path| is_in(path, "deps") || is_in(path, "build"));
        if let Some(named) = named
            && let Some(profile) = named.ancestors().nth(2)
            && let Some(hash) = hash_in(named)
            && let Some(package) = shareable_package(&id.repr)
        {
            let units = self.0.entry(profile.into()).or_default();
            units.insert(
                hash.into(),
                Unit {
                    package,
                    was_compiled,
                },
            );
        }
    }

    /// The files to store, or `None` if the build has compiled too few of them.
    /// The files in the `fixed` folders never change.
    pub(super) fn shareable_files(
        &self,
        target: &Path,
        fixed: &[PathBuf],
    ) -> Option<Vec<CachedFile>> {
        let mut all = self.0.values().flat_map(BTreeMap::values);
        all.find(|unit| unit.was_compiled)?;
        let (mut files, mut new_bytes, mut left_out) = (Vec::new(), 0, BTreeSet::new());
        for (profile, units) in &self.0 {
            let folders =
                ["deps", "build", ".fingerprint"].map(|name| profile.join(name).read_dir());
            for entry in folders.into_iter().flatten().flatten().flatten() {
                let Some(unit) = hash_in(&entry.path()).and_then(|hash| units.get(hash)) else {
                    continue;
                };
                for found in WalkDir::new(entry.path()) {
                    let found = found.ok()?;
                    let can_change = |input: &PathBuf| {
                        input.is_absolute()
                            && !input.starts_with(target)
                            && !fixed.iter().any(|folder| input.starts_with(folder))
                    };
                    if found.path_is_symlink()
                        || names_folder(found.path(), target)
                        || inputs_in(found.path()).iter().any(can_change)
                    {
                        left_out.insert(&unit.package);
                    } else if found.file_type().is_file() {
                        let bytes = found.metadata().ok()?.len();
                        new_bytes += if unit.was_compiled { bytes } else { 0 };
                        let path = found.path().strip_prefix(target).ok()?.into();
                        files.push(CachedFile {
                            package: unit.package.clone(),
                            path,
                            bytes,
                        });
                    }
                }
            }
        }
        files.retain(|file| !left_out.contains(&file.package));
        files.sort_by(|one, other| one.path.cmp(&other.path));
        let bytes: u64 = files.iter().map(|file| file.bytes).sum();
        (bytes > 0 && new_bytes as f64 >= LEAST_NEW_PART * bytes as f64).then_some(files)
    }
}

/// Whether `file` is generated Rust that holds the path of `folder`. It would not work elsewhere.
fn names_folder(file: &Path, folder: &Path) -> bool {
    let path = folder.as_os_str().as_bytes();
    file.extension() == Some("rs".as_ref())
        && fs::read(file).is_ok_and(|text| text.windows(path.len()).any(|part| part == path))
}

/// The files that a unit was made from, if `file` lists any. A build script names them in its
/// `output`, and rustc in a `.d` file, each on a line that ends with a colon.
fn inputs_in(file: &Path) -> Vec<PathBuf> {
    let input_on: fn(&str) -> Option<String> = if file.ends_with("output") {
        |line| Some(line.split_once(":rerun-if-changed=")?.1.to_owned())
    } else if file.extension() == Some("d".as_ref()) {
        |line| Some(line.strip_suffix(':')?.replace("\\ ", " "))
    } else {
        return Vec::new();
    };
    let text = fs::read(file).unwrap_or_default();
    Vec::from_iter(
        String::from_utf8_lossy(&text)
            .lines()
            .filter_map(input_on)
            .map(PathBuf::from),
    )
}

fn hash_in(path: &Path) -> Option<&str> {
    let (_, end) = path.file_name()?.to_str()?.rsplit_once('-')?;
    end.split('.').next()
}

/// The name and version of a package from a registry, from git or of the runtime. Its `id` is like
/// `registry+URL#log@0.4.1`, where the name is left out if it is the last part of the URL.
fn shareable_package(id: &str) -> Option<String> {
    let (url, fragment) = id.rsplit_once('#')?;
    let last_part = url.split('?').next()?.rsplit('/').next()?;
    let (name, version) = fragment.split_once('@').unwrap_or((last_part, fragment));
    let is_runtime = url.contains("/.dueca/runtime/") && runtime::crate_named(name).is_some();
    (is_runtime || !url.starts_with("path+")).then(|| format!("{name} {version}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_runtime_and_crates_from_elsewhere_are_shared() {
        for (id, expected) in [
            ("registry+file:///index#log@0.4.1", Some("log 0.4.1")),
            ("git+file:///repos/sdk?branch=a/b#1.0.0", Some("sdk 1.0.0")),
            (
                "path+file:///P/.dueca/runtime/core#dueca@0.1.0",
                Some("dueca 0.1.0"),
            ),
            ("path+file:///P/.dueca/runtime#dueca-run@0.0.0", None),
            ("path+file:///P/P/dueca-gl#0.1.0", None),
            ("path+file:///P/.dueca/comm-objects#0.1.0", None),
        ] {
            assert_eq!(shareable_package(id).as_deref(), expected);
        }
    }

    #[test]
    fn a_package_is_left_out_if_a_copy_of_it_could_be_wrong() {
        let target = tempfile::tempdir().unwrap();
        let own_path = format!("include!({:?});", target.path().join("table.rs"));
        for (file, text, is_shared) in [
            ("out/code.rs", "const N: u8 = 1;", true),
            ("out/code.rs", &own_path, false),
            (
                "output",
                "cargo:rerun-if-changed=build.rs\ncargo::rerun-if-changed=/my cargo/a.c",
                true,
            ),
            ("output", "cargo:rerun-if-changed=/opt/sdk/gain.c", false),
            ("output", "cargo::rerun-if-changed=/opt/sdk/gain.c", false),
            (
                "script.d",
                "script: /my\\ cargo/build.rs\n\n/my\\ cargo/build.rs:\n",
                true,
            ),
            (
                "script.d",
                "script: /opt/table.rs\n\n/opt/table.rs:\n",
                false,
            ),
        ] {
            let (mut units, folder) =
                (Units::default(), target.path().join("release/build/sdk-1a"));
            crate::files::write(&folder.join(file), text).unwrap();
            let repr = "registry+file:///index#sdk@1.0.0".into();
            units.add(&PackageId { repr }, &folder.join("out"), true);
            let files = units.shareable_files(target.path(), &["/my cargo".into()]);
            assert_eq!(files.is_some(), is_shared, "{text}");
            fs::remove_dir_all(folder).unwrap();
        }
    }
}
