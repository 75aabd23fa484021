//! The fields of the results.

pub fn classes() -> Vec<super::record::PythonClass> {
    Vec::new()
}
