# Runs .ci/run on every change, tries the paper on other systems and Pythons, and publishes the
# book and its PDF from main.
# Once, in the repository's settings, set the source of Pages to "GitHub Actions".
# The workflow is untested on GitHub itself.
name: Book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

# One run at a time for a branch, so that an older book cannot replace a newer one.
concurrency:
  group: book-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - name: Reproduce, test and print
        run: bash .ci/run
        env:
          # For the book's buttons and instructions.
          BOOK_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      - name: Put the PDF beside the pages, and link to it
        run: |
          cp -r _build/html _build/site
          cp _build/book.pdf _build/site/
          link='It also comes <a href="book.pdf">as one PDF</a>.'
          sed -i "s|<span class=\"book-pdf\"></span>|$link|" _build/site/index.html
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/site

  platforms:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-2025, macos-15, ubuntu-24.04]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    env:
      OPENBLAS_NUM_THREADS: "1"
      BIN: ${{ startsWith(matrix.os, 'windows') && '.venv/Scripts' || '.venv/bin' }}
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - name: Set up, without make
        run: python bootstrap.py book dask parquet test
      - name: Reproduce the paper
        run: |
          "$BIN/python" -m scenario_lib reproduce --paper --no-book
      - name: Run the quick tests that need no browser and no Octave
        run: |
          "$BIN/python" -m pytest -q -n auto --dist loadgroup -m "not exhaustive" --ignore tests/book

  publish:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v5
