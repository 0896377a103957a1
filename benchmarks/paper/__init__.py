"""The experiments of Lazzaro and Pike-Burke, with bayes and a uniform sweep added."""
