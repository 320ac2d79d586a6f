# docker build --build-arg VERSION=v1.0.0 --tag sluice .
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH VERSION
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH go build -tags grpcnotrace -trimpath -o /sluice \
    -ldflags "-s -w -X github.com/sluicemq/sluice/gateway/internal/platform/version.release=$VERSION" ./gateway/cmd/sluice
RUN go run ./gateway/internal/notices $TARGETOS/$TARGETARCH -tags grpcnotrace ./gateway/cmd/sluice >/THIRD-PARTY-NOTICES.txt

# This base adds root certificates, for a Redis or a collector behind TLS, and a user who is not root.
FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /sluice /usr/local/bin/sluice
COPY --from=build /THIRD-PARTY-NOTICES.txt /usr/share/doc/sluice/
# Beyond loopback, a gateway starts only with keys or --allow-anonymous.
ENV SLUICE_LISTEN=0.0.0.0:9324
EXPOSE 9324
ENTRYPOINT ["sluice"]
CMD ["serve"]
