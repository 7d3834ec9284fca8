//! The real functions that the data-flow and allocator comparisons run on.

use lindworm_benches::Result;
use lindworm_regalloc::Problem;

/// The problems in the named files, one after another in their text form.
pub fn load(files: &[String]) -> Result<Vec<Problem>> {
    let mut problems = Vec::new();
    for file in files {
        let text = std::fs::read_to_string(file).map_err(|error| format!("{file}: {error}"))?;
        for part in text.split("regalloc 1").skip(1) {
            problems.push(format!("regalloc 1{part}").parse().map_err(|e| format!("{file}: {e}"))?);
        }
    }
    if files.is_empty() {
        return Err("name the files that hold the functions".into());
    }
    Ok(problems)
}
