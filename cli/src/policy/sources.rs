//! Reading policy files, from paths and from URLs.

use std::collections::HashSet;
use std::path::Path;
use std::process::{Command, Stdio};
use std::rc::Rc;

use super::Policy;
use crate::error::{Result, bail};
use crate::project::xml::Document;
use crate::ui;

/// Files that include one another under ever new names end here.
const MOST_FILES: usize = 1000;

pub(crate) fn default_sources() -> Vec<String> {
    let own = std::env::home_dir()
        .map(|home| home.join(".config/dueca/policies.xml"))
        .filter(|path| path.exists());
    let shared = std::env::var("DUECA_POLICIES").unwrap_or_default();
    let shared = shared
        .split(';')
        .map(str::trim)
        .filter(|source| !source.is_empty());
    own.map(|path| path.display().to_string())
        .into_iter()
        .chain(shared.map(String::from))
        .collect()
}

fn is_url(source: &str) -> bool {
    source.starts_with("http://") || source.starts_with("https://")
}

fn read(source: &str) -> Result<Document> {
    if !is_url(source) {
        return Document::read(Path::new(source));
    }
    let mut curl = Command::new("curl");
    curl.args([
        "--silent",
        "--show-error",
        "--fail",
        "--location",
        "--globoff",
        "--proto",
        "=http,https",
        "--max-time",
        "60",
        "--max-filesize",
        "10M",
        "--url",
        source,
    ]);
    ui::starting(&curl);
    match curl.stdin(Stdio::null()).output() {
        Ok(output) if output.status.success() => {
            Document::of_bytes(Path::new(&ui::passwords::hidden(source)), &output.stdout)
        }
        Ok(output) => {
            bail!("cannot get `{source}`: {}", String::from_utf8_lossy(&output.stderr).trim(); "check the URL and your network")
        }
        Err(cause) => {
            bail!("cannot start `curl` to get `{source}`: {cause}"; "install it, or download the file and give its path")
        }
    }
}

/// Where the `name` in a file from `source` leads. A file from the network includes no local one.
fn included(name: &str, source: &str) -> String {
    let name = name.trim_start_matches("file://");
    match source.rsplit_once('/') {
        _ if is_url(name)
            || (!is_url(source) && (name.starts_with('/') || Path::new(name).exists())) =>
        {
            name.into()
        }
        Some((folder, _)) => format!("{folder}/{name}"),
        None => name.into(),
    }
}

pub(crate) fn load(sources: &[String]) -> Result<Vec<Policy>> {
    let (mut policies, mut seen) = (Vec::new(), HashSet::new());
    sources.iter().try_for_each(|source| {
        add(
            source.trim_start_matches("file://"),
            &mut seen,
            &mut policies,
        )
    })?;
    Ok(policies)
}

/// Each file counts once, so a cycle ends.
fn add(source: &str, seen: &mut HashSet<std::path::PathBuf>, policies: &mut Vec<Policy>) -> Result {
    if !seen.insert(
        Path::new(source)
            .canonicalize()
            .unwrap_or_else(|_| crate::project::normalise(Path::new(source))),
    ) {
        return Ok(());
    }
    if seen.len() > MOST_FILES {
        bail!("the policies include over {MOST_FILES} files"; "look for a cycle around `{source}`");
    }
    let document = Rc::new(read(source)?);
    document.expect_only(&document.root, &["policy", "policyfile"])?;
    for (index, element) in document.root.children.iter().enumerate() {
        if element.name == "policyfile" {
            add(&included(element.text(), source), seen, policies)?;
            continue;
        }
        document.expect_only(element, &["description", "condition", "action"])?;
        let id = element
            .attribute("id")
            .filter(|id| !id.is_empty() && policies.iter().all(|other| other.id != *id));
        let id = id.ok_or_else(|| {
            document
                .source
                .error(&element.span, "a policy needs an `id` that no other has")
        })?;
        let description = element
            .child("description")
            .map(|text| textwrap::dedent(text.whole_text()).trim().to_owned() + "\n");
        policies.push(Policy {
            id: id.into(),
            name: element.attribute("name").unwrap_or_default().into(),
            description: description.unwrap_or_default(),
            document: document.clone(),
            index,
        });
    }
    Ok(())
}
