# What a run says when it starts and when it ends. No result depends on these handlers: a user's
# own replace them, and may call `show_start` and `show_results`.


def say(*lines):
    sys.stderr.write("".join(f"{line}\n" for line in lines))


def show_notes(notes):
    say(*(f"Note: {note}" for note in notes if note))


def show_start():
    show_notes([*UPGRADE_NOTES, *study_notes(STUDY)])


def show_results():
    from biexnex.documents.summary import closing_notes, headline_text
    from biexnex.store.stored import StoredResults

    if not is_current(PLAN):
        if Path(STUDY_JSON).is_file():
            show_notes(
                [f"{RESULTS}/ was made by other settings or code. --touch cannot mend that."]
            )
        return
    if all(Path(path).is_file() for path in TABLES.values()):
        results = StoredResults(PLAN.folder)
        say("", headline_text(results), "")
        show_notes([*study_notes(STUDY), *closing_notes(results), could_be_exact_note(STUDY)])
    say(f"The results are in {RESULTS}/")
    if Path(REPORT_PDF).is_file():
        say(f"The report is {REPORT_PDF}")
    if Path(PROTOCOL).is_file():
        say(f"The design is {DESIGN_YAML}, and its protocol {PROTOCOL}")


onstart:
    show_start()


onsuccess:
    show_results()
