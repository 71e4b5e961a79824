#!/usr/bin/env bash
# Runs the Compose stack, encodes a sparse and a dense graph on it while a busy
# worker is cut off the network, and compares the archives with local ones.
#
# With --pull it uses the published images and the whole Dockerfile. Otherwise it
# calls no registry: it builds stand-ins from the binaries that tools/go.mod pins.
set -euo pipefail
cd "$(dirname "$0")/.."

project=reachlabel-test-$$
work=$(mktemp -d)
images=()
export CGO_ENABLED=0 NATS_PORT='' S3_PORT='' REACHLABEL_IMAGE=$project-app

compose() {
	if docker compose version >/dev/null 2>&1; then
		docker compose -p "$project" "$@"
	else
		docker-compose -p "$project" "$@"
	fi
}

finish() {
	local status=$?
	[ "$status" = 0 ] || compose logs --tail 30 || true
	compose down --volumes --timeout 5 >/dev/null 2>&1 || true
	docker rmi "${images[@]}" >/dev/null 2>&1 || true
	rm -rf "$work"
	exit "$status"
}
trap finish EXIT

# await WHAT COMMAND... polls for up to two minutes.
await() {
	local deadline=$((SECONDS + 120))
	until "${@:2}"; do
		[ "$SECONDS" -lt "$deadline" ] || { echo "gave up waiting for $1" >&2 && return 1; }
		sleep 0.05
	done
}

# stand_in IMAGE builds the Dockerfile on standard input from $work/IMAGE.
stand_in() {
	cat >"$work/$1/Dockerfile"
	images+=("$1")
	docker build --quiet --tag "$1" "$work/$1" >/dev/null
}

server_stand_in() {
	mkdir "$work/$1"
	GOOS=linux go -C tools build -o "$work/$1/" "$2" ./wget
	printf 'FROM scratch\nCOPY * /bin/\nENTRYPOINT ["%s"]\n' "$3" | stand_in "$1"
}

go build -o "$work/" ./cmd/reachlabel
if [ "${1:-}" = --pull ]; then
	images+=("$REACHLABEL_IMAGE")
	compose build coordinator
else
	export NATS_IMAGE=$project-nats S3_IMAGE=$project-s3
	server_stand_in "$NATS_IMAGE" github.com/nats-io/nats-server/v2 nats-server
	server_stand_in "$S3_IMAGE" github.com/versity/versitygw/cmd/versitygw versitygw
	# The Dockerfile's last stage is the real one; only its build stage is replaced.
	out=$work/$REACHLABEL_IMAGE/out
	mkdir -p "$out/writable/cache"
	: >"$out/ca-certificates.crt"
	GOOS=linux go build -o "$out/" ./cmd/reachlabel
	{ printf 'FROM scratch AS build\nCOPY out /out\n' && sed -n '/^FROM scratch/,$p' deploy/Dockerfile; } | stand_in "$REACHLABEL_IMAGE"
fi

compose up --detach --no-build --scale worker=4
healthy() { [ "$(compose ps -q | xargs docker inspect --format '{{.State.Health.Status}}' | grep -cx healthy)" = 7 ]; }
await 'seven healthy containers' healthy

mapfile -t workers < <(compose ps -q worker)
store=$(compose port s3 7070)
outside() {
	AWS_ENDPOINT_URL=http://$store AWS_ACCESS_KEY_ID=${S3_ACCESS_KEY:-reachlabel} AWS_SECRET_ACCESS_KEY=${S3_SECRET_KEY:-reachlabel-local} \
		"$work/reachlabel" "$@"
}
tasks_run() { docker logs "$1" 2>&1 | grep -c 'ran a task' || true; }
ran_more() { [ "$(tasks_run "$1")" -gt "$2" ]; }

cut=0
for graph in 'citation 300000 --format edges' 'three-layer 16384 --format digraph6'; do
	# shellcheck disable=SC2086 # The words are arguments.
	"$work/reachlabel" gen $graph -o "$work/graph"
	"$work/reachlabel" encode "$work/graph" -o "$work/local.labels"

	victim=${workers[cut++]}
	before=$(tasks_run "$victim")
	compose exec -T coordinator reachlabel encode - -o s3://reachlabel/g.labels <"$work/graph" &
	encoding=$!
	await 'the worker to take part' ran_more "$victim" "$before"
	docker network disconnect "${project}_default" "$victim"
	sleep 17 # Past the lease, so that its task goes to another.
	docker network connect "${project}_default" "$victim"
	wait "$encoding"

	docker cp "$(compose ps -q s3):/data/reachlabel/g.labels" "$work/cluster.labels"
	cmp "$work/local.labels" "$work/cluster.labels"
done

# The workers that were cut off must work again: with the rest stopped, they have to.
docker stop "${workers[@]:2}" >/dev/null
job=$("$work/reachlabel" gen grid 10000 | outside submit - --store s3://reachlabel/jobs)
finished() { outside status "$job" --store s3://reachlabel/jobs | grep -c ': done' >/dev/null; }
await 'a job on the reconnected workers' finished
outside gc --store s3://reachlabel/jobs
echo 'the Compose stack gave the local archives'
