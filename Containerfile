# A Linux for Baton, on x86-64 or ARM. It needs no privilege and no KVM.
#   docker build -t baton -f Containerfile .
#   docker run --rm -it -v "$PWD:/baton" baton make run
FROM debian:13
WORKDIR /baton
COPY tools/packages.sh tools/needs.txt tools/
RUN tools/packages.sh test && rm -r tools /var/lib/apt/lists/*
ENV LANG=C.UTF-8 PATH=/baton/tools:$PATH
