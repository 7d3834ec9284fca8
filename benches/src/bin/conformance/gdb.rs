//! gdb stops on a source line of compiled code, and shows every frame above it.

use std::process::Command;

use lindworm_benches::Result;
use lindworm_benches::process::{example, run as execute};
use lindworm_benches::programs::timed;

const SOURCE: &str = "#include <stdlib.h>
int compare(const void *a, const void *b) {
    volatile int difference = *(int *)a - *(int *)b;
    return difference;
}
__attribute__((noinline)) int sort(int count) {
    _Alignas(64) int values[count];
    for (int i = 0; i < count; i++) values[i] = -i;
    qsort(values, count, sizeof(int), compare);
    return values[0];
}
int main(int argc, char **argv) {
    volatile char large[100000];
    large[argc] = sort(argc + 5);
    return large[argc] != -5;
}
";

pub fn run(_: bool) -> Result<String> {
    let (lwcc, folder) = (example("lwcc")?, tempfile::tempdir()?);
    std::fs::write(folder.path().join("a \"b\".c"), SOURCE)?;
    let builds: [&[&[&str]]; 3] = [
        &[&["-O0", "a \"b\".c"]],
        &[&["-O2", "a \"b\".c"]],
        &[&["-O2", "-S", "-o", "a.s", "a \"b\".c"], &["a.s"]],
    ];
    for steps in builds {
        steps.iter().try_for_each(|step| {
            execute(Command::new(&lwcc).current_dir(&folder).arg("-g").args(*step)).map(drop)
        })?;
        let script = ["list compare", "break 4", "run", "backtrace"]
            .into_iter()
            .flat_map(|command| ["-ex", command]);
        let shown = String::from_utf8(execute(
            timed(60, "gdb")
                .current_dir(&folder)
                .args(["-nx", "-batch"])
                .args(script)
                .arg("./a.out"),
        )?)?;
        let has_frame = |name: &str, line| {
            shown.lines().any(|row| {
                row.starts_with('#')
                    && row.contains(&format!(" {name} ()"))
                    && row.ends_with(&format!(".c:{line}"))
            })
        };
        if !(has_frame("compare", 4) && has_frame("sort", 9) && has_frame("main", 14)) {
            return Err(format!("after {steps:?}, gdb shows:\n{shown}").into());
        }
    }
    Ok("a breakpoint on a line and a backtrace through libc, at -O0, at -O2 and from assembly text"
        .into())
}
