name: testbed
description: Build testbed, run a scenario or a comparison, and keep the results.
inputs:
  args:
    description: >-
      An up or compare command, without the word testbed and without --out. Quotes group words, and nothing is expanded.
      If it is empty, testbed is only put on PATH, for later steps.
    default: up smoke --set time_scale=auto
  out:
    description: The result folder.
    default: testbed-results
  artifact:
    description: The name under which the results are uploaded, different for each job. If it is empty, they are not.
    default: testbed-results
runs:
  using: composite
  steps:
    - name: Look for Go
      id: go
      shell: bash
      run: '"$GITHUB_ACTION_PATH/packaging/action.sh" find-go'
    - name: Install Go
      if: steps.go.outputs.found != 'true'
      uses: actions/setup-go@v5
      with:
        go-version-file: ${{ github.action_path }}/go.mod
        cache: false
    - name: Build testbed
      shell: bash
      run: '"$GITHUB_ACTION_PATH/packaging/action.sh" build'
    - name: Let it make namespaces
      shell: bash
      run: '"$GITHUB_ACTION_PATH/packaging/action.sh" allow'
    - name: Run testbed
      if: inputs.args != ''
      shell: bash
      env:
        ARGS: ${{ inputs.args }}
        OUT: ${{ inputs.out }}
      run: '"$GITHUB_ACTION_PATH/packaging/action.sh" run'
    - name: Keep the results
      if: always() && inputs.args != '' && inputs.artifact != ''
      uses: actions/upload-artifact@v4
      with:
        name: ${{ inputs.artifact }}
        path: ${{ inputs.out }}
