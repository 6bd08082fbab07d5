//! From Verilog to a shared library in the cache.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use ringspan_kit::verilog::Design;
use ringspan_tools::{Error, System, Toolbox, Verilator, lock, run};
use sha2::{Digest, Sha256};

use crate::shim;

/// Signed arithmetic leaves its extension to Verilog, and a counter may be compared with its highest value.
/// Every other warning that is on by default is fatal, LATCH and UNSIGNED among them.
const VERILATOR_FLAGS: &str = "--cc -O3 --x-assign 0 --x-initial 0 --no-timing --output-split 0 \
    -Wno-WIDTH -Wno-CMPCONST";
const COMPILER_FLAGS: &str = "-std=c++17 -w -fPIC -fvisibility=hidden -fno-stack-protector -pthread \
    -DVL_TIME_CONTEXT -DVM_COVERAGE=0 -DVM_SC=0 -DVM_TRACE=0";
const RUNTIME_SOURCES: [&str; 2] = ["verilated.cpp", "verilated_threads.cpp"];

/// How hard the C++ compiler works.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Ready soonest: for up to about a million clocks.
    Quick,
    /// Runs fastest.
    Optimised,
}

impl Effort {
    fn flag(self) -> &'static str {
        match self {
            Self::Quick => "-O0",
            Self::Optimised => "-O2",
        }
    }
}

/// The path of the design's shared library, which is compiled unless the cache has it.
pub fn shared_library(tools: &Toolbox, design: &Design, effort: Effort) -> Result<PathBuf, Error> {
    let verilator = tools.verilator()?;
    let toolchain = hash(&[verilator.version(), COMPILER_FLAGS, std::env::consts::ARCH]);
    let compiler = Compiler { folder: tools.cache().join("models").join(toolchain), verilator };
    let verilog = format!("{}\n{}", design.verilog, shim::verilog(&design.ports));
    let cpp = shim::cpp(&design.ports);
    let name = hash(&[&verilog, &cpp, VERILATOR_FLAGS, effort.flag()]) + ".so";
    compiler.once(&name, |work, library| compiler.model(work, &verilog, &cpp, effort, library))
}

struct Compiler {
    folder: PathBuf,
    verilator: Verilator,
}

impl Compiler {
    /// Has `make` produce a file of the cache in a scratch folder, unless it is there. Of several
    /// processes one makes it while the others wait, and none ever sees half a file.
    fn once(
        &self,
        name: &str,
        make: impl FnOnce(&Path, &Path) -> Result<(), Error>,
    ) -> Result<PathBuf, Error> {
        let path = self.folder.join(name);
        if path.exists() {
            return Ok(path);
        }
        let _alone = lock(&self.folder.join("locks").join(name))?;
        if !path.exists() {
            let work = tempfile::tempdir_in(&self.folder).map_err(Error::cache(&self.folder))?;
            let product = work.path().join("product");
            make(work.path(), &product)?;
            fs::rename(product, &path).map_err(Error::cache(&path))?;
        }
        Ok(path)
    }

    fn model(
        &self,
        work: &Path,
        verilog: &str,
        cpp: &str,
        effort: Effort,
        library: &Path,
    ) -> Result<(), Error> {
        let mut compiler = self.command(effort)?;
        write(&work.join("design.v"), verilog)?;
        let mut verilator = self.verilator.command();
        verilator.current_dir(work).args(VERILATOR_FLAGS.split_whitespace());
        run(verilator.args(["--top-module", shim::TOP, "--Mdir", ".", "design.v"]))?;

        // One translation unit: Verilator's headers take longer to read than most blocks to compile.
        let files = fs::read_dir(work).map_err(Error::cache(work))?.flatten();
        let mut sources: Vec<String> = files.filter_map(|file| file.file_name().into_string().ok()).collect();
        sources.retain(|name| name.ends_with(".cpp"));
        sources.sort();
        write(&work.join("all.cpp"), &(includes(&sources) + cpp))?;
        if effort == Effort::Quick {
            compiler.arg("-include").arg(self.precompiled_header()?);
        }
        run(compiler
            .current_dir(work)
            .args(["-shared", "-s", "all.cpp"])
            .arg(self.runtime()?)
            .arg("-o")
            .arg(library))
        .map(drop)
    }

    /// Verilator's run-time library as one object. A running model hardly calls it.
    fn runtime(&self) -> Result<PathBuf, Error> {
        self.once("runtime.o", |work, object| {
            write(&work.join("runtime.cpp"), &includes(&RUNTIME_SOURCES))?;
            run(self.command(Effort::Quick)?.current_dir(work).args(["-c", "runtime.cpp", "-o"]).arg(object))
                .map(drop)
        })
    }

    /// The compiler takes `NAME.gch` in place of `NAME` if it can, and else reads the header itself.
    fn precompiled_header(&self) -> Result<PathBuf, Error> {
        let header = self.once("runtime.h", |_, header| write(header, &includes(&["verilated.h"])))?;
        self.once("runtime.h.gch", |_, compiled| {
            run(self.command(Effort::Quick)?.args(["-x", "c++-header"]).arg(&header).arg("-o").arg(compiled))
                .map(drop)
        })?;
        Ok(header)
    }

    fn command(&self, effort: Effort) -> Result<Command, Error> {
        let mut command = System::Compiler.command()?;
        let include = self.verilator.include();
        command.args(COMPILER_FLAGS.split_whitespace()).arg(effort.flag());
        command.arg("-I").arg(include.join("vltstd")).arg("-I").arg(include);
        Ok(command)
    }
}

fn includes(files: &[impl AsRef<str>]) -> String {
    files.iter().map(|file| format!("#include \"{}\"\n", file.as_ref())).collect()
}

fn write(path: &Path, text: &str) -> Result<(), Error> {
    fs::write(path, text).map_err(Error::cache(path))
}

fn hash(parts: &[&str]) -> String {
    hex::encode(&Sha256::digest(parts.join("\0"))[..12])
}
