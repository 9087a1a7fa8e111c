//! Keys for mutual TLS. The authority's own key is never saved, so nobody can add a node later.

use std::collections::BTreeSet;
use std::fs::{self, DirBuilder, OpenOptions};
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::Path;
use std::process::Stdio;

use clap::Args;
use rcgen::ExtendedKeyUsagePurpose::{ClientAuth, ServerAuth};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use crate::error::{Context, Result, bail, error};
use crate::project::{Project, host};
use crate::{ssh, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    /// The folder in run/ [default: the current one, or the only one with several nodes]
    #[arg(long)]
    platform: Option<String>,
    /// A name or address of a node that its script does not spell out; it can be given more than once
    #[arg(long, value_parser = host)]
    host: Vec<String>,
    /// Copy each node's keys to its computer, through ssh
    #[arg(long)]
    send: bool,
    /// Replace the keys that there are
    #[arg(long)]
    force: bool,
}

type Keys = [(&'static str, String); 4];

fn issue(platform: &str, nodes: &[&str], hosts: Vec<String>) -> Result<Vec<Keys>, rcgen::Error> {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    authority
        .distinguished_name
        .push(DnType::CommonName, format!("DUECA platform {platform}"));
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate()?)?;
    let keys = |node: &&str| {
        let (mut certificate, key) = (CertificateParams::new(hosts.clone())?, KeyPair::generate()?);
        certificate
            .distinguished_name
            .push(DnType::CommonName, *node);
        certificate.extended_key_usages = vec![ServerAuth, ClientAuth];
        Ok([
            (".gitignore", "*\n".into()),
            ("authority.pem", authority.pem()),
            ("node.pem", certificate.signed_by(&key, &authority)?.pem()),
            ("node.key", key.serialize_pem()),
        ])
    };
    nodes.iter().map(keys).collect()
}

fn save(folder: &Path, keys: &Keys) -> std::io::Result<()> {
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(folder)?;
    keys.iter().try_for_each(|(name, text)| {
        _ = fs::remove_file(folder.join(name));
        let mut options = OpenOptions::new();
        let mut file = options
            .write(true)
            .create_new(true)
            .mode(0o600)
            .open(folder.join(name))?;
        file.write_all(text.as_bytes())
    })
}

/// They go through stdin, since other users can see a command line.
fn send(host: &str, node_folder: &Path, keys: &Keys) -> Result {
    let file = |(name, text): &(&str, String)| format!("cat > keys/{name} <<'END'\n{text}END\n");
    let script: String = keys.iter().map(file).collect();
    let mut command = ssh::command(host, node_folder, "umask 077 && mkdir -p keys && sh -e")?;
    let sent = command.stdin(Stdio::piped()).spawn().and_then(|mut child| {
        let written = child
            .stdin
            .take()
            .map(|mut input| input.write_all(script.as_bytes()));
        Ok(child.wait()?.success() && matches!(written, Some(Ok(()))))
    });
    if !sent.on("start", Path::new("ssh"))? {
        bail!("the keys did not get to `{host}`"; "copy `{}` there yourself", ui::shown(&node_folder.join("keys")));
    }
    ui::status("Sent", format!("keys to {host}"));
    Ok(())
}

pub(super) fn run(arguments: Arguments) -> Result {
    let project = Project::find()?;
    let mut multi_node = project.platforms();
    multi_node.retain(|name| project.platform(name).has_several_nodes());
    let only = multi_node.first().filter(|_| multi_node.len() == 1);
    let platform = project.platform(&project.choose_platform(
        arguments.platform.as_ref().or(only).map(String::as_str),
        None,
    )?);
    if !platform.has_several_nodes() {
        bail!("platform `{}` does not have several nodes", platform.name; "name one that has with `--platform`");
    }
    let folders = Vec::from_iter(
        platform
            .nodes
            .iter()
            .map(|(node, _)| node.path.join("keys")),
    );
    if let Some(folder) = folders
        .iter()
        .find(|folder| folder.exists() && !arguments.force)
    {
        bail!("`{}` exists already", ui::shown(folder); "`--force` makes new keys, which every node then needs");
    }
    let names = Vec::from_iter(platform.nodes.iter().map(|(node, _)| &*node.name));
    let spelled = platform
        .nodes
        .iter()
        .flat_map(|(_, script)| &script.hosts)
        .chain(&arguments.host);
    let hosts =
        spelled
            .map(|host| host.trim_matches(['[', ']']))
            .chain(["localhost", "127.0.0.1", "::1"]);
    let hosts = Vec::from_iter(BTreeSet::from_iter(hosts).into_iter().map(String::from));
    let all = issue(&platform.name, &names, hosts.clone())
        .map_err(|cause| error(format!("cannot make keys: {cause}")))?;
    for (folder, keys) in folders.iter().zip(&all) {
        save(folder, keys).on("write", folder)?;
    }
    ui::status(
        "Created",
        format!(
            "keys for {}, good at {}",
            names.join(", "),
            hosts.join(", ")
        ),
    );
    for (node, keys) in platform.nodes.iter().zip(&all) {
        match platform.other_host(node) {
            Some(host) if arguments.send => send(host, &node.0.path, keys)?,
            Some(host) => ui::note(format!(
                "Copy `{}` to {host}; `--send` does that",
                ui::shown(&node.0.path.join("keys"))
            )),
            None => {}
        }
    }
    Ok(())
}
