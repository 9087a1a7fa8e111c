//! An installed `dueca` needs nothing of the checkout that it came from.

use std::fs;
use std::path::Path;

use crate::sandbox::{Folder, sandbox};

/// A repository with the files of this one, as they are now.
fn checkout(folder: &Folder) -> Folder {
    let (source, copy) = (
        folder.at(Path::new(env!("CARGO_MANIFEST_DIR")).join("..")),
        folder.at("checkout"),
    );
    for file in source
        .git("ls-files --cached --others --exclude-standard")
        .lines()
    {
        let (from, to) = (source.path.join(file), copy.path.join(file));
        fs::create_dir_all(to.parent().unwrap()).unwrap();
        match from.read_link() {
            Ok(target) => std::os::unix::fs::symlink(target, to).unwrap(),
            Err(_) if from.exists() => _ = fs::copy(from, to).unwrap(),
            Err(_) => {}
        }
    }
    copy.git("init --quiet");
    copy.commit();
    copy
}

fn the_demo_works(folder: &Folder) {
    let demo = folder
        .with("CARGO_PROFILE_RELEASE_OPT_LEVEL", 0)
        .run(folder.path.join("installed/bin/dueca"), "demo");
    assert!(demo.succeeds().stdout.contains("captured 1050 m"));
}

#[test]
#[ignore = "builds the whole tool again"]
fn installed_from_git() {
    let folder = sandbox("install-git");
    let checkout = checkout(&folder);
    // Cargo takes files from git as unchanged, and would use what an earlier run has built of them.
    checkout.cargo("clean -p dueca-codegen -p dueca-dco");
    folder.cargo(&format!(
        "install --debug --locked --root installed --git 'file://{}'",
        checkout.url()
    ));
    fs::remove_dir_all(checkout.path).unwrap();
    // Cargo keeps a clone of its own.
    let cargo_home = folder.run("sh", "-c 'printf %s \"$CARGO_HOME\"'").stdout;
    let key = folder
        .read("installed/.crates.toml")
        .split('#')
        .nth(1)
        .unwrap()[..7]
        .to_owned();
    for clone in Path::new(&cargo_home)
        .join("git/checkouts")
        .read_dir()
        .unwrap()
        .flatten()
    {
        _ = fs::remove_dir_all(clone.path().join(&key));
    }
    the_demo_works(&folder);
}

#[test]
#[ignore = "builds the whole tool again"]
fn installed_from_packages() {
    let folder = sandbox("install-packages");
    let checkout = checkout(&folder);
    let crates = ["dueca-dco", "dueca", "dueca-codegen", "dueca-cli"];
    checkout.cargo(&format!(
        "package --no-verify --target-dir ../packed -p {}",
        crates.join(" -p ")
    ));
    fs::remove_dir_all(checkout.path).unwrap();

    let version = env!("CARGO_PKG_VERSION");
    let mut install = format!("install --debug --root installed --path dueca-cli-{version}");
    for name in crates {
        // With `m` the files get the present time, so that cargo does not use an earlier build.
        folder
            .run(
                "tar",
                &format!("xzmf packed/package/{name}-{version}.crate"),
            )
            .succeeds();
        // It would count as a stray member of the workspace that this test's folder is in.
        folder.append(&format!("{name}-{version}/Cargo.toml"), "[workspace]");
        install += &format!(" --config 'patch.crates-io.{name}.path=\"{name}-{version}\"'");
    }
    folder.cargo(&install);
    crates.iter().for_each(|name| {
        fs::remove_dir_all(folder.path.join(format!("{name}-{version}"))).unwrap()
    });
    the_demo_works(&folder);
}
