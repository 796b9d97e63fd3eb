// The prompt and its commands.
#pragma once

[[noreturn]] void run_shell();
