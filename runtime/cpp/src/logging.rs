//! The log points of C++ code.

use std::ffi::{CStr, c_char};

use dueca::log::{Category, Level, Point, is_wanted_anywhere, say};

use crate::boundary::{Bytes, shield};

const LEVELS: [Level; 4] = [Level::Debug, Level::Info, Level::Warning, Level::Error];

/// They are in the order of `dueca_layer::LogCategory`.
const CATEGORIES: [Category; 13] = {
    use Category::*;
    [
        Mod, Cnf, Sys, Act, Chn, Shm, Tim, Net, Sts, Trm, Mem, Int, Xtr,
    ]
};

#[repr(C)]
struct LogPoint {
    file: *const c_char,
    line: u32,
    level: u8,
    category: u8,
    is_on_by_default: bool,
}

impl LogPoint {
    fn in_file(&self, file: &'static str) -> Point {
        let level = LEVELS[usize::from(self.level)];
        let point = Point::new(
            file,
            self.line,
            level,
            CATEGORIES[usize::from(self.category)],
        );
        point.in_file_that_chose([self.is_on_by_default; 4])
    }
}

#[unsafe(no_mangle)]
extern "C" fn dueca_log_is_on(point: &LogPoint) -> bool {
    shield(|| is_wanted_anywhere(&point.in_file("")))
}

#[unsafe(no_mangle)]
extern "C" fn dueca_log(point: &LogPoint, text: Bytes) {
    shield(|| {
        // SAFETY: the log macros give `__FILE__`, a string literal.
        let file = unsafe { CStr::from_ptr(point.file) };
        let point = point.in_file(file.to_str().unwrap_or("?"));
        say(&point, format_args!("{}", text.text().trim_end()));
    });
}
