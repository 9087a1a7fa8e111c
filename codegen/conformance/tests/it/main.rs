mod bad_bytes;
mod corner_cases;
mod properties;
mod reflection;
mod text_forms;
mod vectors;
