//! The command `smcce`.

use std::process::ExitCode;

fn main() -> ExitCode {
    smcce::__private::program::main(std::env::args_os().collect()).into()
}
