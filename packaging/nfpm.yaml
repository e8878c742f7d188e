# The deb and rpm packages. make dist runs nfpm in the folder that an archive is made from.
name: testbed
version: ${RELEASE}
arch: ${ARCH}
section: net
maintainer: The testbed project
license: Apache-2.0
description: |
  Compare NDN caching schemes on real ISP maps
  testbed builds a network map out of Linux namespaces or containers, or simulates
  it, runs a caching router in each node, and reports hops, hit rates and overhead.
suggests: [python3]
umask: 0o022
overrides:
  deb:
    scripts: {postinstall: ../../packaging/postinst, preremove: ../../packaging/prerm}
contents:
  - {src: testbed, dst: /usr/bin/testbed}
  - {src: ../../packaging/apparmor-profile, dst: /usr/share/testbed/apparmor-profile, packager: deb}
  - {src: man/testbed.1.gz, dst: /usr/share/man/man1/testbed.1.gz}
  - {src: completions/testbed.bash, dst: /usr/share/bash-completion/completions/testbed}
  - {src: completions/testbed.fish, dst: /usr/share/fish/vendor_completions.d/testbed.fish}
  - {src: completions/testbed.zsh, dst: /usr/share/zsh/vendor-completions/_testbed, packager: deb}
  - {src: completions/testbed.zsh, dst: /usr/share/zsh/site-functions/_testbed, packager: rpm}
  - {dst: /usr/share/doc/testbed, type: dir}
  - {src: README.md, dst: /usr/share/doc/testbed/README.md}
  - {src: CHANGELOG.md, dst: /usr/share/doc/testbed/CHANGELOG.md}
  - {src: CONTRIBUTING.md, dst: /usr/share/doc/testbed/CONTRIBUTING.md}
  - {src: docs, dst: /usr/share/doc/testbed/docs, type: tree}
  - {src: examples, dst: /usr/share/doc/testbed/examples, type: tree}
  - {src: LICENSE, dst: /usr/share/doc/testbed/copyright, packager: deb}
  - {src: LICENSE, dst: /usr/share/licenses/testbed/LICENSE, type: license, packager: rpm}
