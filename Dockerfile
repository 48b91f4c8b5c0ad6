FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY app app
COPY workers workers
COPY migrations migrations
RUN python -m venv /opt/greenloop \
    && /opt/greenloop/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --no-create-home greenloop \
    && install --directory --owner greenloop /data
COPY --from=build /opt/greenloop /opt/greenloop
ENV PATH=/opt/greenloop/bin:$PATH GREENLOOP_DATA_DIR=/data
USER 10001
WORKDIR /data
EXPOSE 8000
ENTRYPOINT ["greenloop"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
