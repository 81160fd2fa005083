FROM node:22-bookworm-slim AS build
WORKDIR /src
COPY package.json package-lock.json .npmrc ./
RUN npm ci --no-audit --no-fund
COPY . .
RUN npm run build \
 && scripts/image-root.sh dist/contextd /image \
 && install -D -m 644 -t /image/usr/share/doc/contextd LICENSE dist/THIRD-PARTY-LICENSES.txt \
 && install -D -m 644 -t /image/usr/share/doc/libc6 /usr/share/doc/libc6/copyright

FROM scratch
COPY --from=build /image /
ENV CONTEXTD_HOME=/var/lib/contextd PATH=/usr/local/bin
USER 65532:65532
WORKDIR /var/lib/contextd
VOLUME /var/lib/contextd
# HTTP, HTTPS and the SSH console.
EXPOSE 8181 9443 8102
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s CMD ["/usr/local/bin/contextd", "health"]
ENTRYPOINT ["/usr/local/bin/contextd"]
CMD ["serve"]
