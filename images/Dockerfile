# The node image holds the program and, if it needs them, its shared libraries.
# testbed makes the folder "root" from its own running binary.
FROM scratch
COPY root/ /
ENV PATH=/.testbed/bin LD_LIBRARY_PATH=/.testbed/lib
ENTRYPOINT ["/.testbed/bin/testbed"]
