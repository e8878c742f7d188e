// Testbed builds an ISP map out of Linux namespaces, runs NDN caching schemes on
// it, and reports how they did.
package main

import "testbed/cmd"

func main() { cmd.Main() }
