FROM python:3.11-slim

# Fonts for the scripts that the PDF engine's own lack.
RUN apt-get update && apt-get install -y --no-install-recommends fonts-noto-core fonts-noto-cjk && rm -r /var/lib/apt/lists

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt '/src[hdf5,s3]' \
 && rm -r /src \
 && useradd --create-home vva \
 && install --directory --owner vva --mode 700 /data

USER vva
ENV VVA_DATA_DIR=/data PYTHONUNBUFFERED=1
EXPOSE 8000
CMD ["vva", "serve", "--host", "0.0.0.0", "--port", "8000"]
