// Idle is all that an empty container holds. It ends by itself in case nobody removes it.
package main

import "time"

func main() { time.Sleep(10 * time.Minute) }
