//! What to install for a header, a package or a library that a C++ module lacks.

use super::modules;
use crate::project::Needs;

/// The start of a name as C++ or CMake has it, in lower case, and Debian's package for that.
const PACKAGES: [(&str, &str); 23] = [
    ("boost", "libboost-dev"),
    ("eigen", "libeigen3-dev"),
    ("epoxy", "libepoxy-dev"),
    ("freetype", "libfreetype-dev"),
    ("ft2build", "libfreetype-dev"),
    ("gl/glu", "libglu1-mesa-dev"),
    ("gl/", "libgl-dev"),
    ("glfw", "libglfw3-dev"),
    ("glm", "libglm-dev"),
    ("hdf5", "libhdf5-dev"),
    ("irrlicht", "libirrlicht-dev"),
    ("matio", "libmatio-dev"),
    ("msgpack", "libmsgpack-cxx-dev"),
    ("ogre", "libogre-1.12-dev"),
    ("opengl", "libgl-dev"),
    ("openscenegraph", "libopenscenegraph-dev"),
    ("osg", "libopenscenegraph-dev"),
    ("plib", "libplib-dev"),
    ("png", "libpng-dev"),
    ("pugixml", "libpugixml-dev"),
    ("rapidjson", "rapidjson-dev"),
    ("sdl", "libsdl2-dev"),
    ("tinyxml", "libtinyxml-dev"),
];

pub(super) const OF_UNDEFINED_SYMBOL: &str = "for an undefined symbol, the linker has named the file that uses it; \
    define the symbol, or add its library to `LIBRARIES` in that module's `CMakeLists.txt`, or to the class's `libraries`";

fn install(name: &str) -> String {
    let lower = name.to_lowercase();
    match PACKAGES.iter().find(|(start, _)| lower.starts_with(start)) {
        Some((_, package)) => format!("install `{name}` (on Debian: `apt install {package}`)"),
        None => format!(
            "install the development package that has `{name}`, or name its folder in the class's `config.cmake`"
        ),
    }
}

/// Returns the word that follows `before` in `text`.
fn word_after<'a>(text: &'a str, before: &str) -> Option<&'a str> {
    let rest = text
        .split_once(before)?
        .1
        .trim_start()
        .trim_start_matches(['"', '\'']);
    rest.split(|c: char| c.is_whitespace() || "\"':(".contains(c))
        .next()
}

pub(super) fn of_output(output: &str) -> Vec<String> {
    let lacks_header =
        |line: &&str| line.contains("No such file or directory") || line.contains("file not found");
    let header = output
        .lines()
        .filter(lacks_header)
        .find_map(|line| word_after(line, "fatal error: "));
    let starts = [
        "Could NOT find ",
        "configuration file provided by",
        "No package ",
        "  Package ",
    ];
    let package = starts.iter().find_map(|start| word_after(output, start));
    let mut hints = Vec::from_iter(header.or(package).map(install));
    if header.is_some_and(|name| name.ends_with(".hxx")) {
        hints = vec!["for a channel class, list its `.dco` file in `comm-objects.lst`; for another module's header, name that module in `USEMODULES`".into(), "if the header is one of DUECA's, this toolchain lacks it; `docs/cpp.md` lists what it has".into()];
    }
    // The layer has its functions for these two only where they are installed.
    for (mark, name) in [
        ("boost", "boost"),
        ("rapidjson", "rapidjson"),
        ("JValue", "rapidjson"),
    ] {
        if hints.is_empty()
            && output.lines().any(|line| {
                line.contains(mark)
                    && (line.contains("has not been declared")
                        || line.contains("does not name a type"))
            })
        {
            hints.push(install(name));
        }
    }
    hints
}

pub(super) fn of_library(name: &str, needs: &Needs) -> String {
    let names_it = |file| {
        std::fs::read(file).is_ok_and(|bytes| String::from_utf8_lossy(&bytes).contains(name))
    };
    let user = modules(needs).find(|module| {
        ["CMakeLists.txt", "Makefile"]
            .iter()
            .any(|file| names_it(module.folder.join(file)))
    });
    let user = user.map_or("the class".into(), |module| format!("`{}`", module.name));
    format!(
        "{user} links a library that was not found; {}",
        install(name)
    )
}
