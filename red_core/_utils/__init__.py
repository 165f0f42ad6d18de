"""Small tools that know nothing of classifiers: files, threads, jobs, archives and wording."""
