# SPDX-License-Identifier: GPL-2.0-only
pkg_check_modules(TOML IMPORTED_TARGET tomlplusplus)

manetfwd_fuzzer(config_file mf_netlink $<TARGET_NAME_IF_EXISTS:PkgConfig::TOML>)
set(manetd ${PROJECT_SOURCE_DIR}/userspace/manetd)
target_sources(fuzz_config_file PRIVATE ${manetd}/schema.cpp ${manetd}/config/source.cpp
                                        ${manetd}/config/reader.cpp ${manetd}/config/writer.cpp)

manetfwd_fuzzer(control_json mf_common)
